// Hamming's own layout for 11 bits: the checks are at the powers of two, and the overall parity is in bit 0.
// FAULT: 1 leaves a message bit out of the overall parity, 2 has an OR for an XOR, 3 inverts two check bits.
module secded_enc #(parameter FAULT = 0) (input [10:0] d, output reg [15:0] c);
  integer check, place;
  always @* begin
    c = {d[10:4], 1'b0, d[3:1], 1'b0, d[0], 3'b0};
    for (check = 1; check < 16; check = 2 * check)
      for (place = 3; place < 16; place = place + 1)
        if (place != check && (place & check) != 0) c[check] = c[check] ^ c[place];
    c[0] = ^c ^ (FAULT == 1 && d[0]) ^ (FAULT == 2 && d[3] && d[5]);
    if (FAULT == 3) c = c ^ 16'h0014;
  end
endmodule

// Its outputs are registered. FAULT: 1 never corrects bit 13, 2 misses one kind of double error.
module secded_dec #(parameter FAULT = 0) (input clk, input [15:0] c, output reg [10:0] d, output reg [1:0] status);
  reg [3:0] syndrome;
  reg [15:0] mended;
  integer place;
  always @* begin
    syndrome = 0;
    for (place = 1; place < 16; place = place + 1) if (c[place]) syndrome = syndrome ^ place[3:0];
    mended = FAULT == 1 && syndrome == 13 ? c : c ^ (16'b1 << syndrome);
  end
  always @(posedge clk) begin
    d <= {mended[15:9], mended[7:5], mended[3]};
    status <= {!(^c) && syndrome != 0 && !(FAULT == 2 && syndrome == 9), ^c};
  end
endmodule

module hamming_enc(input [3:0] d, output [6:0] c);
  assign c = {d[3:1], d[3] ^ d[2] ^ d[1], d[0], d[3] ^ d[2] ^ d[0], d[3] ^ d[1] ^ d[0]};
endmodule

// The (7,3) code with g(x) = x^4+x^3+x^2+1. Its `valid` is no handshake: it says that the word could be corrected.
module word_decoder(input [6:0] word, output reg [2:0] message, output reg valid);
  reg [6:0] codeword, error;
  integer u;
  always @* begin
    {message, valid} = 0;
    for (u = 0; u < 8; u = u + 1) begin
      codeword = (u[0] ? 7'h1d : 7'h0) ^ (u[1] ? 7'h3a : 7'h0) ^ (u[2] ? 7'h74 : 7'h0);
      error = codeword ^ word;
      if ((error & (error - 7'd1)) == 0) {message, valid} = {codeword[6:4], 1'b1};
    end
  end
endmodule
