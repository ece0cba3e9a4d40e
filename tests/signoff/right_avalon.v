// Right: RS(7,5) with Avalon-ST ports.
module rs75(input clk,reset,input [2:0] asi_data,input asi_valid,asi_startofpacket,asi_endofpacket,output asi_ready,output [2:0] aso_data,output aso_valid,aso_startofpacket,aso_endofpacket,input aso_ready);
function [2:0] mul(input [2:0] a,input [2:0] b); integer i; begin mul=0; for(i=2;i>=0;i=i-1) mul=(mul<<1)^(mul[2]?3'd3:3'd0)^(b[i]?a:3'd0); end endfunction
reg [2:0] a,b; reg [1:0] st; wire [2:0] fb=asi_data^a;
assign asi_ready=aso_ready&&st==0, aso_valid=st!=0||asi_valid, aso_data=st==0?asi_data:a, aso_startofpacket=st==0&&asi_startofpacket, aso_endofpacket=st==2;
always @(posedge clk or posedge reset) if(reset) begin a<=0;b<=0;st<=0; end
else if(st==0) begin if(asi_valid&&aso_ready) begin a<=b^mul(fb,6); b<=mul(fb,3); if(asi_endofpacket) st<=1; end end
else if(aso_ready) begin a<=b; b<=0; st<=st==1?2:0; end
endmodule
