// Every operator and kind of storage, for comparing the importer with Icarus.
module operators (input clk, input [15:0] a, input [15:0] b, output [63:0] arithmetic, shifts, others, stored);
  wire signed [7:0] x = a[7:0], y = b[7:0] | 8'd1;
  wire signed [7:0] quotient = x / y, rest = x % y, falling = x >>> b[3:0];
  wire signed [11:0] product = x * y;
  wire [99:0] wide = {b[3:0], {3{a, b}}} << b[6:0];
  wire [79:0] long = {a, b, a, b, a} + {b, b, a, a, b} - {80{a[0]}};
  wire [3:0] part = {a, b} >> a[4:0];
  wire [7:0] big = a / (b[4:0] | 5'd1), little = a % 8'd13;
  assign arithmetic = {quotient, rest, product, big, little, a[9:0] - b[9:0], -a[9:0]};
  assign shifts = {falling, wide[99:92], wide[67:60], a[b[2:0] +: 4], part, a << b[4:0], long[79:72], long[67:60]};

  reg [3:0] chosen;
  always @* casez (a[3:0])
    4'b1??1: chosen = b[3:0];
    4'b01?0: chosen = ~b[7:4];
    4'd2, 4'd3: chosen = 4'd9;
    default: chosen = a[7:4] ~^ b[3:0];
  endcase
  assign others = {chosen, x < y, x >= y, a <= b, a > b, a[1:0] == b[1:0], wide != 0, &a[2:0], ~|b[1:0], ^wide, ~^a,
                   a[1:0] && b[1:0], !a[1:0] || b[0], long < {b, a, b, a, b}};

  reg [7:0] memory [4:11];
  reg [7:0] read = 0, cleared = 1, preset = 2, enabled = 3;
  integer i;
  initial for (i = 4; i < 12; i = i + 1) memory[i] = i;
  always @(posedge clk) begin
    if (a[15]) memory[a[2:0] + 4] <= b[7:0];
    if (a[14]) memory[b[2:0] + 4][3:0] <= a[7:4];
    if (b[15]) read <= memory[a[10:8] + 4];
    if (a[13] & a[12]) cleared <= 8'h5a; else if (b[14]) cleared <= cleared + a[7:0];
    if (b[13]) enabled <= b[12] ? 8'h00 : enabled ^ b[7:0];
  end
  wire calm = |b[11:10];
  always @(posedge clk or negedge calm)
    if (!calm) preset <= 8'hc3; else preset <= preset + 8'd1;
  assign stored = {read, cleared, preset, enabled, memory[b[10:8] + 4]};
endmodule
