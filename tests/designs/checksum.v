// CRC-16/MODBUS, a byte a clock.
module checksum (input clock, input clear, input strobe, input [7:0] octet, input bypass, output [15:0] crc);
  reg [15:0] state, next;
  integer i;
  always @* begin
    next = state ^ octet;
    for (i = 0; i < 8; i = i + 1) next = next >> 1 ^ (next[0] ? 16'ha001 : 16'h0000);
  end
  always @(posedge clock)
    if (clear) state <= 16'hffff;
    else if (strobe && !bypass) state <= next;
  assign crc = state;
endmodule
