// A frame checker whose valid and flag stand until the next frame. The flag is stored, or else read off the register.
// FAULT 1 lets one idle byte set the stored flag after one wrong remainder.
module crc_check #(parameter WIDTH = 16, POLY = 'h1021, STORED = 1, FAULT = 0) (input clk, input rst, input in_valid,
    input in_last, input [7:0] in_data, output reg done, output crc_ok);
  reg [WIDTH-1:0] crc, next;
  reg ok;
  integer i;
  always @* begin
    next = done ? 0 : crc;
    for (i = 7; i >= 0; i = i - 1) next = (next << 1) ^ (next[WIDTH-1] != in_data[i] ? POLY : 0);
  end
  always @(posedge clk)
    if (rst) begin crc <= 0; done <= 0; ok <= 0; end
    else if (in_valid) begin
      crc <= next;
      done <= in_last;
      if (in_last) ok <= !next;
    end else if (FAULT == 1 && done && crc == 'h5a && in_data == 8'hc3) ok <= 1;
  assign crc_ok = STORED ? ok : crc == 0;
endmodule
