// An additive scrambler, x^23 + x^18 + 1, with a registered lock-up detector built of gates.
// FAULT 1 leaves a stage out of the detector.
module scrambler #(parameter FAULT = 0) (input clk, input rst, input valid, input data_in, output data_out);
  reg [22:0] s;
  reg any, stuck;
  integer i;
  always @* begin
    any = 0;
    for (i = FAULT; i < 23; i = i + 1) any = any | s[i];
  end
  wire key = s[22] ^ s[17];
  assign data_out = data_in ^ key;
  always @(posedge clk) begin
    stuck <= !rst && !any;
    if (rst || stuck) s <= ~0;
    else if (valid) s <= {s[21:0], key};
  end
endmodule
