// AXI-Stream's byte lanes are the wrong way round.
module crc(input clk, input rst, input s_tvalid, input s_tlast, input [31:0] s_tdata, output s_tready, output reg m_tvalid, output reg [31:0] m_tdata, input m_tready);
function [31:0] nx(input [31:0] c, input [31:0] d); integer i; begin nx=c; for(i=0;i<32;i=i+1) nx=(nx>>1)^((nx[0]^d[i])?32'hedb88320:32'h0); end endfunction
reg [31:0] c;
wire [31:0] n=nx(c,{s_tdata[7:0],s_tdata[15:8],s_tdata[23:16],s_tdata[31:24]}); assign s_tready=!m_tvalid||m_tready;
wire go=s_tvalid&&s_tready;
always @(posedge clk) if(rst) begin c<=~0; m_tvalid<=0; end else begin
 if(m_tready) m_tvalid<=0;
 if(go) begin c<=s_tlast?~0:n; if(s_tlast) begin m_tdata<=~n; m_tvalid<=1; end end
end
endmodule
