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

// One register stage whose ready is the receiver's, so it takes nothing in until that is 1.
module staged(
  input clk, input rst, input s_tdata, input s_tvalid, input s_tlast, output s_tready,
  output reg m_tdata, output reg m_tvalid, output reg m_tlast, input m_tready
);
  reg [6:0] s;
  assign s_tready = m_tready;
  always @(posedge clk)
    if (rst) {s, m_tvalid} <= 8'hfe;
    else if (m_tready) begin
      {m_tvalid, m_tlast, m_tdata} <= {s_tvalid, s_tlast, s_tdata ^ s[6] ^ s[3]};
      if (s_tvalid) s <= s_tlast ? 7'h7f : {s[5:0], s[6] ^ s[3]};
    end
endmodule

// PRBS7 with no reset. Its output register has no first value.
module free_running(input clk, output reg out);
  reg [6:0] s = 1;
  always @(posedge clk) {s, out} <= {s[5:0], s[6] ^ s[5], s[6]};
endmodule
