// CRC-32 frame checker with a registered flag.
// FAULT 1 ignores a bit of the residue. 2 also passes one other remainder. 3 rejects a sound frame after one remainder.
module crc32_check #(parameter FAULT = 0) (input clk, input rst, input in_valid, input in_last, input [7:0] in_data,
    output reg done, output reg crc_ok);
  localparam [31:0] RESIDUE = 32'hdebb20e3;
  reg [31:0] crc, next;
  integer i;
  always @* begin
    next = crc ^ in_data;
    for (i = 0; i < 8; i = i + 1) next = (next >> 1) ^ (next[0] ? 32'hedb88320 : 32'h0);
  end
  reg spoilt;
  always @(posedge clk)
    if (rst) begin crc <= ~0; done <= 0; spoilt <= 0; end
    else begin
      done <= in_valid && in_last;
      if (in_valid) begin
        crc <= in_last ? ~0 : next;
        spoilt <= !in_last && (spoilt || next == 32'h600dcafe);
      end
      case (FAULT)
        0: crc_ok <= next == RESIDUE;
        1: crc_ok <= (next | 32'h400) == (RESIDUE | 32'h400);
        2: crc_ok <= next == RESIDUE || next == 32'h12345678;
        3: crc_ok <= next == RESIDUE && !spoilt;
      endcase
    end
endmodule
