// Right: CRC-8, a bit a clock inside, with a busy.
module crc_slow(input clk,rst,clear,wr,input [7:0] wdata,output busy,output reg [7:0] crc); reg [3:0] n; reg [7:0] sh; assign busy=n!=0;
always @(posedge clk) if(rst||clear) begin n<=0; crc<=0; end else if(n!=0) begin crc<=(crc<<1)^((crc[7]^sh[7])?8'h7:8'h0); sh<=sh<<1; n<=n-1; end else if(wr) begin sh<=wdata; n<=8; end
endmodule
