// Source that simulates differently from its synthesis, beside source that only looks as if it might.
`define BOTH a or b
`define COMB(list, target, value) \
  always @(list) target = value;

module lists #(parameter WIDE = 0) (input [3:0] a, b, input s, output [63:0] y);
  localparam K = 3;
  wire [3:0] fixed = 4'hb;
  reg [3:0] r0, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10, r11, t, late;
  integer i;
  function [3:0] masked(input [3:0] v); masked = v & b; endfunction
  function [3:0] shadow; input [3:0] b; reg [3:0] t; begin t = ~b; shadow = t; end endfunction

  always @(a) r0 = a ^ b; // warns: lacks `b`,
  always @(a, b) if (s) r1 = a; else r1 = b; // warns: lacks `s`,
  always @(a[0]) r2 = {3'b0, a[1]}; // warns: lacks `a`,
  always @(a) r3 = masked(a); // warns: lacks `b`,
  wire [3:0] hidden = masked(a); // warns: a function reads `b`
  `COMB(a, r4, a + b) // warns: lacks `b`,
  always @(a) begin late <= a; r5 <= ~late; end // warns: lacks `late`,

  always @(`BOTH) begin t = a & b; for (i = 0; i < 4; i = i + 1) r6[i] = t[3 - i] ^ fixed[i] ^ K[0]; end
  always @(a[1:0] or a[3:2]) r7 = shadow(a);
  always @(*) r8 = masked(a) | b;
  always @(a) begin : named
    reg [3:0] own;
    own = a + 4'd1;
    (* parallel_case *) case (own) 0: r9 = 1; default: r9 = own; endcase
`ifdef NEVER
    r9 = b;
`endif
    // synthesis translate_off
    r9 = b;
    // synthesis translate_on
  end
  generate if (WIDE) begin : unused
    always @(a) r10 = a - b;
  end else begin : used
    always @(b) r10 = a * b; // warns: lacks `a`,
  end endgenerate
  always @(s or a) if (s) r11 <= a;
  assign y = {r0, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10, r11, hidden};
endmodule

module stage (input clk, d, output reg q);
  always @(posedge clk) q = d; // warns: `q` is assigned with =
endmodule

module last_stage (input clk, d, output reg q);
  always @(posedge clk) q = d;
endmodule

module races (input clk, d, input [3:0] a, output [31:0] y);
  reg first, second, through, taken, early, fallen, delayed, after, stored;
  reg [3:0] temporary, sum, count, copy, chain;
  reg memory [0:15];
  wire inverted = ~through, one, two, three;
  integer i;
  always @(posedge clk)
    first = d; // warns: `first` is assigned with =
  always @(posedge clk) second <= first;
  always @(posedge clk) through = a[0]; // warns: `through` is assigned with =
  always @(posedge clk) if (inverted) taken <= d;
  stage u1 (clk, d, one), u2 (clk, one, two);
  always @(posedge clk) stored = a[1]; // warns: `stored` is assigned with =
  always @(posedge clk) memory[a] <= stored;
  genvar g;
  always @(posedge clk) chain[0] <= d;
  generate for (g = 1; g < 4; g = g + 1) begin : links
    always @(posedge clk) chain[g] = chain[g - 1]; // warns: `chain` is assigned with =
  end endgenerate

  always @(posedge clk) begin
    temporary = a;
    for (i = 0; i < 3; i = i + 1) temporary = temporary ^ a[i];
    count = count + 1;
    sum <= temporary + count;
  end
  always @(posedge clk) for (i = 0; i < 4; i = i + 1) copy[i] <= sum[i];
  always @(posedge clk) early = a[2];
  always @(negedge clk) fallen <= early;
  always @(posedge clk) delayed = #1 a[3];
  always @(posedge clk) after <= delayed;
  last_stage u3 (clk, second, three);
  assign y = {taken, two, three, fallen, after, copy, chain[3], memory[~a]};
endmodule

module unknowns (input [3:0] a, output [7:0] y);
  localparam ANY = 4'b1xxx;
  reg p, q, r, s;
  assign y[0] = a == 4'b1x00; // warns: compares with an unknown
  assign y[1] = 1'bz !== a[0]; // warns: compares with an unknown
  assign y[2] = a === ANY; // warns: compares with an unknown
  always @* case (a)
    4'b1???: p = 1; // warns: compares with an unknown
    default: p = 0;
  endcase

  always @* casez (a) 4'b1???, 4'b01zz: q = 1; default: q = 1'bx; endcase
  always @* casex (a) ANY: r = 1; default: r = 0; endcase
  always @* case (a) 0, 1: s = a[0] ? 1'bx : 1'b0; default: s = 1; endcase
  assign y[7:3] = {p, q, r, s, a == 4'hf ? 1'bx : 1'b1};
  always @* if (^a === 1'bx) $display("unknown");
endmodule

module spare (input a, b, output reg y);
  always @(a) y = a === 1'bx || b;
endmodule

module mismatches (input clk, d, input [3:0] a, b, output [63:0] x, output [31:0] y, output [7:0] z);
  lists u_lists (a, b, d, x);
  races u_races (clk, d, a, y);
  unknowns u_unknowns (a, z);
endmodule
