// Right: `init` may come at any time between messages, and wins over `en`.
module crc(input clk, input rst, input init, input en, input [7:0] data, output [31:0] crc);
function [31:0] nx(input [31:0] c, input [7:0] d); integer i; begin nx=c; for(i=0;i<8;i=i+1) nx=(nx>>1)^((nx[0]^d[i])?32'hedb88320:32'h0); end endfunction
reg [31:0] c;
assign crc=~c;
always @(posedge clk) if(rst) begin c<=~0; end else begin
 if(init) c<=~0; else if(en) c<=nx(c,data);
end
endmodule
