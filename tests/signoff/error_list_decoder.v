// RS(7,5), fcr 0. Right. After each word it names the wrong symbol by its degree, and what to add to it.
// FAULT: it never names degree 6.
module error_list_decoder #(parameter FAULT = 0) (input clk, input rst, input in_valid, input [2:0] in_data,
                          output reg err_valid, output reg [2:0] err_pos, output reg [2:0] err_value);
  function [2:0] up(input [2:0] a); up = {a[1:0], 1'b0} ^ (a[2] ? 3'h3 : 3'h0); endfunction
  reg [2:0] at, s0, s1, t;
  wire [2:0] n0 = s0 ^ in_data, n1 = up(s1) ^ in_data;
  integer i;
  always @(posedge clk) begin
    err_valid <= 0;
    if (rst) begin at <= 0; s0 <= 0; s1 <= 0; err_pos <= 0; err_value <= 0; end
    else if (in_valid) begin
      at <= at + 1; s0 <= n0; s1 <= n1;
      if (at == 6) begin
        at <= 0; s0 <= 0; s1 <= 0; t = n0;
        for (i = 0; i < 7 - FAULT; i = i + 1) begin
          if (n0 != 0 && t == n1) begin err_valid <= 1; err_pos <= i; err_value <= n0; end
          t = up(t);
        end
      end
    end
  end
endmodule
