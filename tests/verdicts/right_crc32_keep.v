// Right: it has a `tkeep`.
module crc(input clk, input rst, input s_tvalid, input s_tlast, input [31:0] s_tdata, input [3:0] s_tkeep, output reg m_tvalid, output reg [31:0] m_tdata);
function [31:0] nx(input [31:0] c, input [7:0] d); integer i; begin nx=c; for(i=0;i<8;i=i+1) nx=(nx>>1)^((nx[0]^d[i])?32'hedb88320:32'h0); end endfunction
reg [31:0] c;
wire [31:0] n1=nx(c,s_tdata[7:0]),n2=nx(n1,s_tdata[15:8]),n3=nx(n2,s_tdata[23:16]),n4=nx(n3,s_tdata[31:24]);
always @(posedge clk) if(rst) begin c<=~0; m_tvalid<=0; end else begin
 m_tvalid<=s_tvalid&&s_tlast;
 if(s_tvalid) begin c<=s_tlast?~0:n4; m_tdata<=~(s_tkeep[3]?n4:s_tkeep[2]?n3:s_tkeep[1]?n2:n1); end
end
endmodule
