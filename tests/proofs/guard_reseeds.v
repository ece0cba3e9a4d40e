// A Fibonacci LFSR of up to 64 bits that reseeds itself from zero.
// FAULT 1 does not look at the oldest bit, so it also fires in a state that the sequence has.
module prbs_gen #(parameter WIDTH = 64, parameter [63:0] TAPS = 64'hd800000000000000, parameter FAULT = 0) (
    input clk, input rst, input en, output prbs);
  localparam [WIDTH-1:0] SEED = ~64'h0;
  reg [WIDTH-1:0] r;
  always @(posedge clk)
    if (rst || r[WIDTH-1-FAULT:0] == 0) r <= SEED;
    else if (en) r <= {r[WIDTH-2:0], ^(r & TAPS[WIDTH-1:0])};
  assign prbs = r[WIDTH-1];
endmodule
