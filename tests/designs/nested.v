// PRBS7 in the low bits of `core.state`. The tap is wrong unless TAP is 5.
module shifter #(parameter TAP = 5) (input clk, input rst, output top, output [69:0] history);
  reg [6:0] state;
  reg [69:0] past;
  wire [6:0] s = state;
  always @(posedge clk)
    if (rst)
      state <= 7'h7f;
    else
      state <= {s[5:0], s[6] ^ s[TAP]};
  always @(posedge clk) past <= {past, top};
  assign top = s[6], history = past;
endmodule

module nested #(parameter TAP = 5) (input clk, input rst, output out, output [69:0] history, output [3:0] sum);
  wire [69:0] past;
  shifter #(TAP) core (clk, rst, out, past);
  genvar lane;
  for (lane = 0; lane < 2; lane = lane + 1) begin : lanes
    wire [34:0] half = past[35 * lane +: 35];
    assign history[35 * lane +: 35] = half;
  end
  reg [3:0] sums [0:1];
  always @(posedge clk) begin
    sums[0] <= past[3:0];
    sums[1] <= sums[0] + 4'd3;
  end
  assign sum = sums[1];
endmodule
