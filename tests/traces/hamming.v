// The cyclic (7,4) encoder with g = x^3 + x + 1 if TAPS is 3, and a bench with the habits that mislead a reader.
module encoder #(parameter TAPS = 3, FALLING = 0, FAULT_AT = -1) (
  input clk, input rst, input in_valid, input in_data, output in_ready, output reg out_valid, output reg out_data
);
  reg [2:0] r, n;
  integer clocks = 0;
  wire active = FALLING ? !clk : clk;
  wire step = in_valid || !in_ready;
  assign in_ready = n < 4;
  always @(posedge active) begin
    clocks <= clocks + 1;
    out_valid <= step && !rst;
    out_data <= in_ready ? in_data : r[2] ^ (FAULT_AT >= 0 && clocks >= FAULT_AT);
    if (rst) {r, n} <= 0;
    else if (step) begin
      r <= r << 1 ^ (in_ready && in_data != r[2] ? TAPS[2:0] : 3'd0);
      n <= n == 6 ? 0 : n + 1;
    end
  end
endmodule

module bench #(parameter TAPS = 3, FALLING = 0, FAULT_AT = -1, DUMP_FROM = 0, OFF_AT = 0);
  reg clk = 0, rst = 1, in_valid = 0, in_data = 0;
  reg [15:0] noise = 1;
  wire in_ready, out_valid, out_data, got_valid, got_bit;
  // The signals with the likeliest names are the model's, and are right whatever the design does.
  encoder #(3, FALLING) golden (clk, rst, in_valid, in_data, , out_valid, out_data);
  encoder #(TAPS, FALLING, FAULT_AT) dut (clk, rst, in_valid, in_data, in_ready, got_valid, got_bit);

  always #5 clk = !clk;
  always @(posedge clk) begin
    noise <= noise * 16'd25173 + 16'd13849;
    rst <= $time < 30;
    in_valid <= |noise[15:14];
    in_data <= noise[12];
  end
  initial begin
    #DUMP_FROM $dumpfile("sim.dump");
    $dumpvars;
    if (OFF_AT > 0) begin
      #OFF_AT $dumpoff;
      #333 $dumpon;
    end
  end
  initial #6000 $finish;
endmodule
