// Right: RS(7,5) with the names ce, nd, rfd and rdy.
module rs_encoder(input clk,sclr,ce,input [2:0] data_in,input nd,output rfd,output reg rdy,output reg [2:0] data_out);
function [2:0] mul(input [2:0] a,input [2:0] b); integer i; begin mul=0; for(i=2;i>=0;i=i-1) mul=(mul<<1)^(mul[2]?3'd3:3'd0)^(b[i]?a:3'd0); end endfunction
reg [2:0] a,b,c; assign rfd=c<5; wire [2:0] fb=rfd?data_in^a:0;
always @(posedge clk) if(sclr) begin a<=0;b<=0;c<=0;rdy<=0; end else if(ce) begin rdy<=nd|!rfd; data_out<=rfd?data_in:a; if(nd|!rfd) begin a<=b^mul(fb,6); b<=mul(fb,3); c<=c==6?0:c+1; end end
endmodule
