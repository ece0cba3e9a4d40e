// PRBS15 with a seed port, guarded both as it loads and as it runs.
// FAULT 1 also refuses a good seed. 2 takes no more seeds once it has been offered zero.
module prbs_gen #(parameter FAULT = 0) (input clk, input rst, input en, input load, input [14:0] seed, output prbs);
  reg [14:0] r;
  reg refuses;
  always @(posedge clk)
    if (rst) begin r <= ~0; refuses <= 0; end
    else if (load && !refuses) begin
      r <= seed > 0 && !(FAULT == 1 && seed == 15'h1234) ? seed : 15'd1;
      refuses <= FAULT == 2 && seed == 0;
    end
    else if (r == 0) r <= 1;
    else if (en) r <= {r[13:0], r[14] ^ r[13]};
  assign prbs = r[14];
endmodule
