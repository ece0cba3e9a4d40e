// PRBS7 with XNOR feedback, a loadable seed and its whole register on a port.
module noise (input i_Clk, input i_Enable, input i_Load, input [6:0] i_Seed, output reg [6:0] o_State = 0);
  always @(posedge i_Clk)
    if (i_Enable) o_State <= i_Load ? i_Seed : {o_State[5:0], o_State[6] ^~ o_State[5]};
endmodule
