// PRBS31 with XNOR feedback, a byte a clock, whose feedback breaks out of the state of all ones.
// FAULT 1 guards against another state, which the sequence has.
module prbs31_gen #(parameter FAULT = 0) (input clk, input rst, input en, output reg [7:0] data);
  reg [30:0] r, next;
  integer i;
  always @* begin
    next = r;
    for (i = 7; i >= 0; i = i - 1) begin
      data[i] = next[30];
      next = {next[29:0], ~(next[30] ^ next[27]) ^ (FAULT == 1 ? next == 31'h12345678 : &next)};
    end
  end
  always @(posedge clk) if (rst) r <= 0; else if (en) r <= next;
endmodule
