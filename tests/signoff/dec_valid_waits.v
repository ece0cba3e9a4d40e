// Wrong: the valid waits for the ready.
module rs_decoder(input clk,rst,in_valid,input [2:0] in_data,output in_ready,output out_valid,out_last,output [2:0] out_data,input out_ready,output out_fail,output [1:0] err_count);
function [2:0] mul(input [2:0] a,input [2:0] b); integer i; begin mul=0; for(i=2;i>=0;i=i-1) mul=(mul<<1)^(mul[2]?3'd3:3'd0)^(b[i]?a:3'd0); end endfunction
reg [20:0] b; reg [2:0] s1,s2,c; reg ph;
assign in_ready=!ph,out_valid=ph&&out_ready,out_last=ph&&c==6,out_fail=(s1==0)!=(s2==0),err_count=s1!=0&&s2!=0;
wire [2:0] u=mul(s1,2),v=mul(s2,4); assign out_data=b[20:18]^(u==v?u:3'd0);
always @(posedge clk) if(rst) begin ph<=0;c<=0;s1<=0;s2<=0; end
else if(!ph) begin if(in_valid) begin b<={b[17:0],in_data}; s1<=mul(s1,2)^in_data; s2<=mul(s2,4)^in_data; c<=c==6?0:c+1; ph<=c==6; end end
else if(out_ready) begin b<=b<<3; s1<=u; s2<=v; c<=c+1; if(c==6) begin c<=0; ph<=0; s1<=0; s2<=0; end end
endmodule
