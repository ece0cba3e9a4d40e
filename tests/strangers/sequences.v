// 802.11's scrambler, a byte a clock with the low bit first. FAULT: 1 is a wrong tap, 2 runs on in a pause of three clocks.
module whitener #(parameter SEED = 7'h7f, FAULT = 0) (
  input clk, input rst, input valid, input [7:0] data_in, output reg out_valid, output reg [7:0] data_out
);
  reg [6:0] s, next;
  reg [7:0] key;
  reg [1:0] idle;
  integer i;
  always @* begin
    next = s;
    for (i = 0; i < 8; i = i + 1) begin
      key[i] = next[6] ^ next[FAULT == 1 ? 5 : 3];
      next = {next[5:0], key[i]};
    end
  end
  always @(posedge clk) begin
    out_valid <= valid && !rst;
    data_out <= data_in ^ key;
    idle <= valid || rst ? 0 : idle + 1;
    if (rst) s <= SEED;
    else if (valid || (FAULT == 2 && idle == 3 && s != SEED)) s <= next;
  end
endmodule

// Flags each bit that inverted PRBS7 does not predict.
module prbs_check(input clk, input rst, input valid, input data, output reg error);
  reg [6:0] seen;
  always @(posedge clk)
    if (rst) {seen, error} <= 0;
    else if (valid) {seen, error} <= {seen[5:0], !data, !data ^ seen[6] ^ seen[5]};
endmodule

// Four steps of PRBS7; the caller keeps the state.
module prbs_step(input [6:0] state_in, output [6:0] state_out, output [3:0] data_out);
  assign data_out = state_in[6:3] ^ state_in[5:2];
  assign state_out = {state_in[2:0], data_out};
endmodule
