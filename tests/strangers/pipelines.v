// The (7,4) code with g(x) = x^3+x+1.
module core(input clk, input rst, input valid, input data, output go, output sent);
  reg [2:0] at, r;
  wire top = at < 4 && (data ^ r[2]);
  assign go = valid || at >= 4, sent = at < 4 ? data : r[2];
  always @(posedge clk)
    if (rst) {at, r} <= 0;
    else if (go) {at, r} <= {at == 6 ? 3'd0 : at + 3'd1, r[1], r[0] ^ top, top};
endmodule

// Forty registers follow it. With the fault, a reset misses one stage of the valid.
module deep #(parameter FAULT = 0) (input clk, input rst, input valid, input data, output dout_valid, output dout);
  reg [39:0] valids = 0, bits;
  wire go, sent;
  core encoder(clk, rst, valid, data, go, sent);
  assign dout_valid = valids[39], dout = bits[39];
  always @(posedge clk) begin
    bits <= {bits[38:0], sent};
    valids <= rst ? valids & (FAULT ? 40'h100 : 40'h0) : {valids[38:0], go};
  end
endmodule

// It stops after one codeword. With the fault it goes on, and is wrong.
module once #(parameter FAULT = 0) (input clk, input rst, input valid, input data, output dout);
  reg [2:0] at, r;
  wire top = at < 4 && (data ^ r[2]);
  assign dout = at < 4 ? data : r[2];
  always @(posedge clk)
    if (rst) {at, r} <= 0;
    else if (valid && at == 6 && FAULT) {at, r} <= 1;
    else if (valid && at < 7) {at, r} <= {at + 3'd1, r[1], r[0] ^ top, top};
endmodule

// Nothing works until `mode` is 0x5a.
module locked(input clk, input rst, input [7:0] mode, input valid, input data, output dout_valid, output dout);
  core encoder(clk, rst || mode != 8'h5a, valid, data, dout_valid, dout);
endmodule

// A decoder that gives each word while the next goes in.
module lazy_decoder(input clk, input rst, input valid, input data, output dout_valid, output dout);
  reg [2:0] at, syndrome;
  reg [6:0] word, mended;
  reg is_full;
  wire [2:0] s = {syndrome[1:0], data} ^ (syndrome[2] ? 3'b011 : 3'b0);
  wire [6:0] flip = {s == 5, s == 7, s == 6, s == 3, s == 4, s == 2, s == 1};
  assign dout_valid = valid && is_full, dout = mended[6];
  always @(posedge clk)
    if (rst) {at, syndrome, is_full} <= 0;
    else if (valid && at == 6) {at, syndrome, is_full, mended} <= {7'd1, {word[5:0], data} ^ flip};
    else if (valid) {at, syndrome, word, mended} <= {at + 3'd1, s, word[5:0], data, mended << 1};
endmodule
