// Right: a generator with a seed port.
module pn(input clk,rst,en,load,input [8:0] seed,output q); reg [8:0] s; assign q=s[8];
always @(posedge clk) if(rst) s<=9'h1ff; else if(load) s<=seed; else if(en) s<={s[7:0],s[8]^s[4]};
endmodule
