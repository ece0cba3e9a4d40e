// CRC-16/XMODEM frame checker. It tests its register a clock after the frame, in halves, and delays an error flag.
// FAULT 1 misses one wrong remainder.
module crc16_check #(parameter FAULT = 0) (input clk, input rst_n, input in_valid, input in_last, input [7:0] in_data,
    output out_valid, output crc_err);
  function [15:0] step(input [15:0] c, input [7:0] d);
    integer i;
    begin
      step = c ^ {d, 8'h00};
      for (i = 0; i < 8; i = i + 1) step = {step[14:0], 1'b0} ^ ({16{step[15]}} & 16'h1021);
    end
  endfunction
  reg [15:0] crc;
  reg fresh;
  reg [2:0] ended;
  reg [1:0] bad;
  wire is_bad = (|crc[15:8] || |crc[7:0]) && !(FAULT == 1 && crc == 16'hbeef);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin crc <= 0; fresh <= 1; ended <= 0; bad <= 0; end
    else begin
      if (in_valid) begin crc <= step(fresh ? 16'h0 : crc, in_data); fresh <= in_last; end
      ended <= {ended[1:0], in_valid & in_last};
      bad <= {bad[0], is_bad};
    end
  assign out_valid = ended[2];
  assign crc_err = bad[1];
endmodule
