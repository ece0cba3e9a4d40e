// RS(N, N-4) over GF(256), first root 0, with a start pulse, a clock enable and a registered output.
// MULTIPLIER: 0 shifts and adds, 1 is a case table, 2 has log tables.
// FAULT: 1 is a wrong tap, 2 needs one exact register value, 3 leaves a stage out of the reset.
module times #(parameter [7:0] BY = 1, parameter MULTIPLIER = 0) (input [7:0] x, output reg [7:0] y);
  function [7:0] doubled(input [7:0] v);
    doubled = {v[6:0], 1'b0} ^ (v[7] ? 8'h1d : 8'h00);
  endfunction

  function [7:0] product(input [7:0] a, input [7:0] b);
    integer i;
    begin
      product = 0;
      for (i = 7; i >= 0; i = i - 1) product = doubled(product) ^ (b[i] ? a : 8'h00);
    end
  endfunction

  function [7:0] by_nibble(input [3:0] nibble, input [7:0] one);
    case (nibble)
      0: by_nibble = 0;                 1: by_nibble = one;
      2: by_nibble = product(one, 2);   3: by_nibble = product(one, 3);
      4: by_nibble = product(one, 4);   5: by_nibble = product(one, 5);
      6: by_nibble = product(one, 6);   7: by_nibble = product(one, 7);
      8: by_nibble = product(one, 8);   9: by_nibble = product(one, 9);
      10: by_nibble = product(one, 10); 11: by_nibble = product(one, 11);
      12: by_nibble = product(one, 12); 13: by_nibble = product(one, 13);
      14: by_nibble = product(one, 14); 15: by_nibble = product(one, 15);
    endcase
  endfunction

  function [2039:0] all_powers(input unused);
    integer i;
    reg [7:0] v;
    begin
      v = 1;
      for (i = 0; i < 255; i = i + 1) begin
        all_powers[8 * i +: 8] = v;
        v = doubled(v);
      end
    end
  endfunction

  generate
    if (MULTIPLIER == 0) begin : shifts
      always @* y = product(BY, x);
    end else if (MULTIPLIER == 1) begin : cases
      always @* y = by_nibble(x[3:0], BY) ^ by_nibble(x[7:4], product(BY, 16));
    end else begin : logarithms
      localparam [2039:0] POWERS = all_powers(0);
      reg [7:0] log [0:255];
      reg [7:0] power [0:254];
      integer i;
      initial for (i = 0; i < 255; i = i + 1) begin
        power[i] = POWERS[8 * i +: 8];
        log[POWERS[8 * i +: 8]] = i;
      end
      wire [8:0] sum = log[x] + log[BY];
      always @* y = x == 0 ? 8'h00 : power[sum % 255];
    end
  endgenerate
endmodule

module byte_encoder #(parameter N = 20, MULTIPLIER = 0, FAULT = 0) (
  input clk, input rst_n, input sop, input ce, input [7:0] din, output reg [7:0] dout
);
  reg [7:0] r0, r1, r2, r3, count;
  wire [7:0] place = sop ? 8'd0 : count;
  wire [7:0] feedback = place < N - 4 ? din ^ r3 : 8'd0;
  wire [7:0] t0, t1, t2, t3;
  times #(64, MULTIPLIER) tap0 (feedback, t0);
  times #(120, MULTIPLIER) tap1 (feedback, t1);
  times #(FAULT == 1 ? 55 : 54, MULTIPLIER) tap2 (feedback, t2);
  times #(15, MULTIPLIER) tap3 (feedback, t3);
  wire trap = FAULT == 2 && {r3, r2, r1, r0} == 32'hc0ffee42;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {r0, r2, r3, count, dout} <= 0;
    end else if (ce) begin
      r0 <= t0 ^ trap;
      r2 <= r1 ^ t2;
      r3 <= r2 ^ t3;
      count <= place == N ? place : place + 8'd1;
      dout <= place < N - 4 ? din : r3;
    end

  always @(posedge clk)
    if (!rst_n) r1 <= FAULT == 3 ? r1 : 8'd0;
    else if (ce) r1 <= r0 ^ t1;
endmodule
