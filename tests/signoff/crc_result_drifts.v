// Wrong: the result follows the idle data pins.
module crc_gen(input clk,rst,init,en,input [7:0] data,output reg [15:0] crc);
function [15:0] f(input [15:0] c,input [7:0] x); integer i; begin f=c; for(i=7;i>=0;i=i-1) f=(f<<1)^((f[15]^x[i])?16'h1021:16'h0); end endfunction
reg [15:0] s; wire [15:0] nx=f(s,data);
always @(posedge clk) if(rst||init) begin s<=0; crc<=0; end else begin if(en) s<=nx; crc<=nx; end
endmodule
