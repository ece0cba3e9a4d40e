// CRC-16/XMODEM in several protocols. FAULT = 1 spoils each in its own way.
module crc_byte(input [15:0] from, input [7:0] data, output reg [15:0] to);
  integer i;
  always @* begin
    to = from;
    for (i = 7; i >= 0; i = i - 1) to = {to[14:0], 1'b0} ^ (to[15] ^ data[i] ? 16'h1021 : 16'h0);
  end
endmodule

// BYTES a clock, first at the top. `empty` counts those that the last word lacks. The fault takes one of them too.
module counted #(parameter BYTES = 4, FAULT = 0) (
  input clk, input rst, input valid, input eop, input [$clog2(BYTES)-1:0] empty, input [8*BYTES-1:0] data,
  output reg [15:0] crc, output reg crc_valid
);
  reg [15:0] sum;
  wire [16*BYTES+15:0] after;
  assign after[15:0] = sum;
  genvar i;
  for (i = 0; i < BYTES; i = i + 1) begin : lane
    crc_byte step(after[16*i +: 16], data[8*(BYTES-1-i) +: 8], after[16*i+16 +: 16]);
  end
  wire [$clog2(BYTES)-1:0] lacking = FAULT && empty == 2 ? 1 : empty;
  always @(posedge clk) begin
    crc_valid <= !rst && valid && eop;
    crc <= after[16*(BYTES-lacking) +: 16];
    if (rst || (valid && eop)) sum <= 0;
    else if (valid) sum <= after[16*BYTES +: 16];
  end
endmodule

// Two bytes a clock in and out, with the CRC appended. The fault ends a frame of odd length a word early.
module appending #(parameter FAULT = 0) (
  input clk, input rst,
  input [15:0] s_tdata, input [1:0] s_tkeep, input s_tvalid, input s_tlast, output s_tready,
  output [15:0] m_tdata, output [1:0] m_tkeep, output m_tvalid, output m_tlast, input m_tready
);
  reg [15:0] sum, rest;
  reg [1:0] rest_keep;
  wire [15:0] one, two;
  crc_byte first(sum, s_tdata[7:0], one);
  crc_byte second(one, s_tdata[15:8], two);
  wire in_tail = rest_keep != 0;
  assign s_tready = !in_tail && m_tready;
  assign m_tvalid = in_tail || s_tvalid;
  assign m_tdata = in_tail ? rest : s_tkeep[1] ? s_tdata : {one[15:8], s_tdata[7:0]};
  assign m_tkeep = in_tail ? rest_keep : 2'b11;
  assign m_tlast = in_tail || (FAULT && !s_tkeep[1]);
  always @(posedge clk)
    if (rst) {sum, rest_keep} <= 0;
    else if (m_tvalid && m_tready) begin
      sum <= in_tail || s_tlast ? 0 : two;
      rest <= s_tkeep[1] ? {two[7:0], two[15:8]} : {8'h0, one[7:0]};
      rest_keep <= !in_tail && s_tlast ? s_tkeep : 0;
    end
endmodule

// Says whether a frame ends in its CRC. The fault overlooks one bit of the remainder.
module checking #(parameter FAULT = 0) (input clk, input rst, input clear, input valid, input [7:0] data, output crc_error);
  reg [15:0] sum;
  wire [15:0] next;
  crc_byte step(sum, data, next);
  assign crc_error = (sum & (FAULT ? 16'hffdf : 16'hffff)) != 0;
  always @(posedge clk) if (rst || clear) sum <= 0; else if (valid) sum <= next;
endmodule

// The textbook's plain divider, which needs 16 zeros after the message. With the fault it needs 8, so it is neither form.
module dividing #(parameter FAULT = 0) (input clk, input rst, input data, output reg [15:0] crc);
  always @(posedge clk)
    if (rst) crc <= 0;
    else crc <= {crc[14:0], 1'b0} ^ (crc[15] ? 16'h1021 : 16'h0) ^ ({15'b0, data} << (FAULT ? 8 : 0));
endmodule

// Its start comes three clocks before the message, and its reset is synchronised.
module early(input clk, input rst_n, input sop, input [7:0] data, input eop, output [15:0] crc);
  reg [1:0] awake;
  reg [2:0] starts;
  reg [15:0] sum;
  wire [15:0] next;
  crc_byte step(starts[2] ? 16'h0 : sum, data, next);
  assign crc = sum;
  always @(posedge clk or negedge rst_n) if (!rst_n) awake <= 0; else awake <= {awake[0], 1'b1};
  always @(posedge clk) begin
    starts <= awake[1] ? {starts[1:0], sop} : 0;
    sum <= next;
  end
endmodule

// The CRC of one word, with no clock.
module one_word(input [15:0] data, output [15:0] crc);
  wire [15:0] half;
  crc_byte first(16'h0, data[15:8], half);
  crc_byte second(half, data[7:0], crc);
endmodule

// FAULT: 1 drops the byte that comes with `last`, 2 has `init` load ones where the reset loads zeros.
module marked #(parameter FAULT = 0) (input clk, input rst, input init, input valid, input last, input [7:0] data, output reg [15:0] crc);
  wire [15:0] next;
  crc_byte step(crc, data, next);
  always @(posedge clk)
    if (rst) crc <= 0;
    else if (init) crc <= FAULT == 2 ? 16'hffff : 16'h0;
    else if (valid && !(FAULT == 1 && last)) crc <= next;
endmodule
