// A cyclic (7,4) encoder behind two interfaces, so that only the clock and reset are ports of its own scope.
interface stream;
  logic valid, ready, data;
endinterface

module wrapped #(parameter TAPS = 3) (input clk, input rst, stream in, stream out);
  logic [2:0] r, n;
  assign in.ready = n < 4;
  assign out.valid = in.valid || !in.ready;
  assign out.data = in.ready ? in.data : r[2];
  always_ff @(posedge clk)
    if (rst) {r, n} <= 0;
    else if (out.valid) begin
      r <= r << 1 ^ (in.ready && in.data != r[2] ? TAPS[2:0] : 3'd0);
      n <= n == 6 ? 0 : n + 1;
    end
endmodule

module top #(parameter TAPS = 3);
  logic clk = 0, rst = 1;
  logic [15:0] noise = 1;
  stream a (), b ();
  wrapped #(TAPS) u (clk, rst, a, b);
  assign {a.valid, a.data, b.ready} = {|noise[15:14], noise[12], 1'b1};

  always #5 clk = !clk;
  always @(posedge clk) {noise, rst} <= {noise * 16'd25173 + 16'd13849, $time < 30};
  initial begin
    $dumpfile("sim.dump");
    $dumpvars;
    #3000 $finish;
  end
endmodule
