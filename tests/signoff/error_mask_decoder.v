// Hamming (15,11). Right. It keeps no copy of the word: it gives the bits to flip, and its user adds them.
// FAULT: it misses an error in the last bit.
module error_mask_decoder #(parameter FAULT = 0) (input clk, input rst, input in_valid, input in_data, output out_valid, output flip);
  function [3:0] up(input [3:0] a); up = {a[2:0], 1'b0} ^ (a[3] ? 4'h3 : 4'h0); endfunction
  reg [3:0] at, syn, walk, left;
  wire [3:0] next = up(syn) ^ in_data;
  assign out_valid = left != 0, flip = walk == 4'h9 && !(FAULT && left == 1);
  always @(posedge clk)
    if (rst) begin at <= 0; syn <= 0; left <= 0; walk <= 0; end
    else begin
      if (out_valid) begin left <= left - 1; walk <= up(walk); end
      if (in_valid) begin
        at <= at + 1; syn <= next;
        if (at == 14) begin at <= 0; syn <= 0; walk <= next; left <= 15; end
      end
    end
endmodule
