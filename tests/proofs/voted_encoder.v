// Three RS(15,11) encoders, of which the second stores its state inverted. Each votes on all of their state.
// FAULT 1 makes two of them skip a symbol at one value of the parity.
module rs_encoder_tmr #(parameter FAULT = 0) (input clk, input rst, input in_valid, output in_ready,
    input [3:0] in_data, output out_valid, output [3:0] out_data);
  wire [19:0] a, b, c;
  wire [19:0] voted = (a & b) ^ (c & (a | b)) ^ (a & b & c);
  lane #(0, FAULT) first (clk, rst, in_valid, in_data, voted, a);
  lane #(20'hfffff, FAULT) second (clk, rst, in_valid, in_data, voted, b);
  lane #(0, 0) third (clk, rst, in_valid, in_data, ~(~a & ~b | ~b & ~c | ~a & ~c), c);
  assign in_ready = voted[19:16] < 11;
  assign out_valid = in_valid || !in_ready;
  assign out_data = in_ready ? in_data : voted[15:12];
endmodule

module lane #(parameter [19:0] MASK = 0, parameter FAULT = 0) (input clk, input rst, input valid, input [3:0] data,
    input [19:0] voted, output [19:0] state);
  function [3:0] times(input [3:0] x, input [3:0] y);
    integer i;
    begin
      times = 0;
      for (i = 3; i >= 0; i = i - 1) times = {times[2:0], 1'b0} ^ {2'b0, {2{times[3]}}} ^ (y[i] ? x : 4'h0);
    end
  endfunction
  wire [3:0] count = voted[19:16];
  wire [3:0] f = count < 11 ? data ^ voted[15:12] : 4'h0;
  wire [15:0] parity = {voted[11:0], 4'h0} ^ {times(f, 13), times(f, 12), times(f, 8), times(f, 7)};
  wire skips = FAULT == 1 && count == 9 && voted[15:0] == 16'hc0de;
  reg [19:0] r;
  always @(posedge clk)
    if (rst) r <= MASK;
    else if (valid || count >= 11) r <= MASK ^ {count == 14 ? 4'd0 : count + 4'd1, skips ? voted[15:0] : parity};
  assign state = r ^ MASK;
endmodule
