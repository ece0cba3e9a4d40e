// In one state it steps although it is not enabled.
module m(input clk, input rst, input en, input din, output dout);
reg [5:0] r;
assign dout=r[5];
always @(posedge clk) if(rst) r<=0; else begin if(en||r==6'h2b) r<={r[4:0],din}^(r[5]?6'h39:6'h0);  end
endmodule
