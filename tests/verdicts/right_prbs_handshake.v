// Right: PRBS31, a byte at a time, with a valid and a ready.
module prbs(input clk, input rst, input out_ready, output reg out_valid, output reg [7:0] out_data);
reg [30:0] s;
wire [7:0] f=s[30:23]^s[27:20];
always @(posedge clk) if(rst) begin s<=~0; out_valid<=0; end else begin if(!out_valid||out_ready) begin s<={s[22:0],f}; out_data<=s[30:23]; out_valid<=1; end end
endmodule
