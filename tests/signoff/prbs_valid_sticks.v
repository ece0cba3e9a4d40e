// Wrong: the valid stays 1 while no word is asked for.
module prbs31_gen(input clk,rst,in_valid,output reg [15:0] dout,output reg dout_valid); reg [30:0] s; wire [15:0] w=s[30:15]^s[27:12];
always @(posedge clk) if(rst) begin s<=1; dout_valid<=0; end else begin if(in_valid) dout_valid<=1; if(in_valid) begin s<={s[14:0],w}; dout<=w; end end
endmodule
