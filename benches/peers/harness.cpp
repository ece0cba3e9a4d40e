// Streams a file through a Verilated model with lfsrsim's handshake: MODEL INPUT OUTPUT [TRACE.vcd]
//
// A frame is IN_BYTES in and OUT_SYMBOLS out, of which the first KEPT are written. With BIT_SERIAL the bytes go in
// lowest bit first, and each frame's output is printed as a number.
#include "Vtop.h"
#include <cstdint>
#include <cstdio>
#if VM_TRACE
#include "verilated_vcd_c.h"
#define DUMP() trace.dump(now++)
#else
#define DUMP()
#endif

#ifdef BIT_SERIAL
constexpr int IN_SYMBOLS = 8 * IN_BYTES;
#else
constexpr int IN_SYMBOLS = IN_BYTES;
#endif

int main(int argc, char** argv) {
    if (argc < 3) return 2;
    FILE* in = fopen(argv[1], "rb");
    if (!in) return 2;
    FILE* out = fopen(argv[2], "wb");
    if (!out) return fclose(in), 2;
    Vtop top;
#if VM_TRACE
    uint64_t now = 0;
    Verilated::traceEverOn(true);
    VerilatedVcdC trace;
    top.trace(&trace, 9);
    trace.open(argv[3]);
#endif
    uint8_t frame[IN_BYTES], answer[OUT_SYMBOLS] = {};
    bool more = fread(frame, 1, IN_BYTES, in) == IN_BYTES;
    int sent = 0, received = 0, owed = 0;
    top.rst = 0;
    while (more || owed > 0) {
        top.in_valid = more;
#ifdef BIT_SERIAL
        top.in_data = frame[sent / 8] >> sent % 8 & 1;
        top.in_last = sent == IN_SYMBOLS - 1;
#else
        top.in_data = frame[sent];
#endif
        top.clk = 0;
        top.eval();
        DUMP();
        if (more && top.in_ready && ++sent == IN_SYMBOLS) {
            more = fread(frame, 1, IN_BYTES, in) == IN_BYTES;
            sent = 0, owed++;
        }
        answer[received] = top.out_data;
        if (top.out_valid && ++received == OUT_SYMBOLS) {
#ifdef BIT_SERIAL
            unsigned value = 0;
            for (int bit = 0; bit < OUT_SYMBOLS; bit++) value |= unsigned{answer[bit]} << bit;
            fprintf(out, "0x%x\n", value);
#else
            fwrite(answer, 1, KEPT, out);
#endif
            received = 0, owed--;
        }
        top.clk = 1;
        top.eval();
        DUMP();
    }
    fclose(in);
    return fclose(out);
}
