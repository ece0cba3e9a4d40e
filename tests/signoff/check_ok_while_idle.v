// Wrong: the flag ignores the valid.
module crc_checker(input clk,rst,valid,sof,eof,input [7:0] data,output reg crc_ok);
function [15:0] f(input [15:0] c,input [7:0] x); integer i; begin f=c; for(i=7;i>=0;i=i-1) f=(f<<1)^((f[15]^x[i])?16'h1021:16'h0); end endfunction
reg [15:0] s; wire [15:0] nx=f(sof?16'h0:s,data);
always @(posedge clk) begin if(valid) s<=nx; crc_ok<=!rst&&eof&&nx==0; end
endmodule
