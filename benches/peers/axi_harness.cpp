// Streams frames of IN_BYTES through a Verilated CRC of 64 bits a clock, and prints each CRC: MODEL INPUT OUTPUT
#include "Vtop.h"
#include <cstdint>
#include <cstdio>

constexpr int WORDS = (IN_BYTES + 7) / 8;

int main(int argc, char** argv) {
    if (argc < 3) return 2;
    FILE* in = fopen(argv[1], "rb");
    if (!in) return 2;
    FILE* out = fopen(argv[2], "wb");
    if (!out) return fclose(in), 2;
    Vtop top;
    uint64_t frame[WORDS] = {};
    bool more = fread(frame, 1, IN_BYTES, in) == IN_BYTES;
    int sent = 0, owed = 0;
    top.rst = 0;
    top.m_axis_tready = 1;
    while (more || owed > 0) {
        top.s_axis_tvalid = more;
        top.s_axis_tdata = frame[sent];
        top.s_axis_tlast = sent == WORDS - 1;
        top.s_axis_tkeep = sent == WORDS - 1 ? 0xff >> (8 * WORDS - IN_BYTES) : 0xff;
        top.clk = 0;
        top.eval();
        if (more && top.s_axis_tready && ++sent == WORDS) {
            more = fread(frame, 1, IN_BYTES, in) == IN_BYTES;
            sent = 0, owed++;
        }
        if (top.m_axis_tvalid) {
            fprintf(out, "0x%x\n", top.m_axis_tdata);
            owed--;
        }
        top.clk = 1;
        top.eval();
    }
    fclose(in);
    return fclose(out);
}
