// Streams a file through a Verilated RS(255,223) encoder that has no handshake: MODEL INPUT OUTPUT [TRACE]
#include "Vtop.h"
#include <cstdint>
#include <cstdio>
#if VM_TRACE_FST
#include "verilated_fst_c.h"
using Trace = VerilatedFstC;
#elif VM_TRACE
#include "verilated_vcd_c.h"
using Trace = VerilatedVcdC;
#endif

int main(int argc, char** argv) {
    if (argc < 4) return 2;
    FILE* in = fopen(argv[1], "rb");
    if (!in) return 2;
    FILE* out = fopen(argv[2], "wb");
    if (!out) return fclose(in), 2;
    Vtop top;
#if VM_TRACE
    uint64_t now = 0;
    Verilated::traceEverOn(true);
    Trace trace;
    top.trace(&trace, 9);
    trace.open(argv[3]);
#endif
    const auto settle = [&](bool level) {
        top.clk = level;
        top.eval();
#if VM_TRACE
        trace.dump(now++);
#endif
    };
    uint8_t word[255] = {};
    while (fread(word, 1, 223, in) == 223) {
        for (int place = 0; place < 255; place++) {
            top.din = word[place];
            settle(false);
            word[place] = top.dout;
            settle(true);
        }
        fwrite(word, 1, sizeof word, out);
    }
    fclose(in);
    return fclose(out);
}
