// Right: a CRC-32 checker with a pulse for good frames and another for bad ones.
module eth_fcs_check(input clk,rst,s_axis_tvalid,s_axis_tlast,input [7:0] s_axis_tdata,output reg good_frame,bad_frame);
function [31:0] f(input [31:0] c,input [7:0] x); integer i; begin f=c; for(i=0;i<8;i=i+1) f=(f>>1)^((f[0]^x[i])?32'hedb88320:32'h0); end endfunction
reg [31:0] s; wire [31:0] nx=f(s,s_axis_tdata); wire e=s_axis_tvalid&&s_axis_tlast&&!rst;
always @(posedge clk) begin good_frame<=e&&nx==32'hdebb20e3; bad_frame<=e&&nx!=32'hdebb20e3; if(rst||e) s<=~0; else if(s_axis_tvalid) s<=nx; end
endmodule
