// A load with the enable high goes wrong, but only rarely.
module prbs(input clk, input rst, input en, input load, input [14:0] seed, output out);
reg [14:0] s;
assign out=s[14];
always @(posedge clk) if(rst) s<=15'h7fff; else begin if(load) s<=(en&&seed[3:0]==4'h9)?s:seed; else if(en) s<={s[13:0],s[14]^s[13]};  end
endmodule
