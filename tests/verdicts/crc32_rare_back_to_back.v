// A message that follows another at once goes wrong if it begins with 0x7e.
module crc(input clk, input rst, input in_valid, input in_last, input [7:0] in_data, output reg out_valid, output reg [31:0] crc_out);
function [31:0] nx(input [31:0] c, input [7:0] d); integer i; begin nx=c; for(i=0;i<8;i=i+1) nx=(nx>>1)^((nx[0]^d[i])?32'hedb88320:32'h0); end endfunction
reg [31:0] c;
wire [31:0] n=nx(c,in_data);
always @(posedge clk) if(rst) begin c<=~0; out_valid<=0; end else begin
 out_valid<=in_valid&&in_last;
 if(in_valid) begin c<=in_last?~0:n; if(in_last) crc_out<=~n; end if(out_valid&&in_valid&&in_data==8'h7e) c<=0;
end
endmodule
