// An RS(15,11) encoder that is wrong only after a long wait.
// FAULT 1 drops a parity symbol after 700 clocks of back-pressure. 2 forgets the frame after a pause of 3000 inside it.
module rs_encoder #(parameter FAULT = 0) (input clk, input rst, input in_valid, output in_ready, input [3:0] in_data,
    output out_valid, input out_ready, output [3:0] out_data);
  function [3:0] times(input [3:0] x, input [3:0] y);
    integer i;
    begin
      times = 0;
      for (i = 3; i >= 0; i = i - 1) times = {times[2:0], 1'b0} ^ {2'b0, {2{times[3]}}} ^ (y[i] ? x : 4'h0);
    end
  endfunction
  reg [15:0] r;
  reg [3:0] count;
  reg [11:0] waited;
  wire sending = count >= 11;
  wire [3:0] f = sending ? 4'h0 : in_data ^ r[15:12];
  wire waits = FAULT == 1 ? sending && !out_ready : !sending && count != 0 && !in_valid;
  assign in_ready = !sending && out_ready;
  assign out_valid = sending || in_valid;
  assign out_data = sending ? r[15:12] : in_data;
  always @(posedge clk) begin
    waited <= rst || !waits ? 12'd0 : waited + 12'd1;
    if (rst || (FAULT == 2 && waited == 3000)) begin r <= 0; count <= 0; end
    else if ((out_valid && out_ready) || (FAULT == 1 && waited == 700)) begin
      r <= {r[11:0], 4'h0} ^ {times(f, 13), times(f, 12), times(f, 8), times(f, 7)};
      count <= count == 14 ? 4'd0 : count + 4'd1;
    end
  end
endmodule
