// Ways to use more of a clock than its rising edge. None has a race, so any simulator gives the same.
`define PORTS (input clk, input rst, input en, input [7:0] a, output [15:0] y);

module mixer (input clk, input rst, input [7:0] a, output reg [7:0] r);
  always @(posedge clk or posedge rst) if (rst) r <= 8'h5a; else r <= {r[6:0], r[7]} + a;
endmodule

module and_gate `PORTS
  mixer gated (clk & en, rst, a, y[7:0]);
  mixer free (clk, rst, a, y[15:8]);
endmodule

module or_gate `PORTS
  mixer gated (clk | !en, rst, 8'd3, y[7:0]);
  assign y[15:8] = a;
endmodule

module latch_gate `PORTS
  reg open;
  always @* if (!clk) open = en ^ y[0] | a[0];
  mixer gated (clk & open, rst, a, y[7:0]);
  mixer free (clk, rst, y[7:0], y[15:8]);
endmodule

module registered_gate `PORTS
  reg open;
  always @(posedge clk) open <= en;
  mixer gated (clk & open, rst, 8'd7, y[7:0]);
  assign y[15:8] = open;
endmodule

module own_gate `PORTS
  mixer gated (clk && y[2:0] != 3'd7, rst, a, y[7:0]);
  assign y[15:8] = 0;
endmodule

module ripple `PORTS
  reg half, quarter, eighth;
  always @(posedge clk or posedge rst) if (rst) half <= 0; else if (en) half <= !half;
  always @(posedge half or posedge rst) if (rst) quarter <= 0; else quarter <= !quarter;
  always @(negedge quarter or posedge rst) if (rst) eighth <= 0; else eighth <= !eighth;
  mixer slow (eighth, rst, a, y[7:0]);
  assign y[15:8] = {half, quarter, eighth};
endmodule

module divided `PORTS
  reg [1:0] count;
  reg [7:0] fast, slow;
  always @(posedge clk) begin count <= rst ? 2'd0 : count + 2'd1; fast <= a; end
  always @(posedge count[1] or posedge rst) if (rst) slow <= 0; else slow <= slow + fast;
  assign y = {fast, slow};
endmodule

module both_edges `PORTS
  reg [7:0] rise, fall;
  always @(posedge clk) rise <= rst ? 8'd0 : a ^ fall;
  always @(negedge clk) if (rst) fall <= 0; else if (en) fall <= rise + a;
  assign y = {clk ? rise : fall, rise ^ fall};
endmodule

module inverted `PORTS
  mixer late (~clk, rst, a, y[7:0]);
  mixer early (clk, rst, y[7:0], y[15:8]);
endmodule

module falling_edge `PORTS
  reg [15:0] r;
  always @(negedge clk) r <= rst ? 16'd1 : r * 16'd3 + a;
  assign y = r;
endmodule

module master_slave `PORTS
  reg [7:0] master, slave;
  always @* if (!clk) master <= rst ? 8'd0 : slave + a;
  always @* if (clk) slave <= master;
  assign y = {master, slave};
endmodule

module inferred_latch `PORTS
  reg [7:0] held;
  mixer free (clk, rst, held, y[7:0]);
  reg [2:0] at;
  always @(posedge clk) at <= rst ? 3'd0 : at + en;
  always @* case (at) 0: held = a; 3: held = ~a; 5: held = 8'd9; endcase
  assign y[15:8] = held;
endmodule

module latches_without_clock `PORTS
  reg [7:0] first, second;
  always @* if (en) first = a;
  always @* if (rst) second = 0; else if (a[0]) second = a + 8'd1;
  assign y = {first, second};
endmodule

module gated_memory `PORTS
  reg [7:0] ram [1:4], rom [0:3], late;
  initial begin
    ram[1] = 1; ram[2] = 2; ram[3] = 3; ram[4] = 4;
    rom[0] = 8'h11; rom[1] = 8'h92; rom[2] = 8'h37; rom[3] = 8'hc0;
  end
  wire gated = clk & en;
  wire [3:0] carry = {carry[2:0] ^ a[2:0], a[7]};
  always @(posedge gated) if (!rst) ram[a[1:0] + 3'd1][6:1] <= a[7:2];
  always @(negedge clk) late <= rom[rom[a[3:2]][1:0]] ^ carry;
  assign y = {late, ram[a[5:4] + 3'd1]};
endmodule
