// RS(7,3) over GF(8) on an AXI stream. It sends the parity only. With HASTY it ignores back-pressure.
module stream_encoder #(parameter HASTY = 0) (
  input  logic       aclk,
  input  logic       aresetn,
  input  logic [2:0] s_axis_tdata,
  input  logic       s_axis_tvalid,
  output logic       s_axis_tready,
  output logic [2:0] m_axis_tdata,
  output logic       m_axis_tvalid,
  input  logic       m_axis_tready
);
  logic [2:0] count, once, twice;
  logic [11:0] parity;
  assign s_axis_tready = count < 3;
  assign m_axis_tvalid = !s_axis_tready;
  assign m_axis_tdata = parity[11:9];
  assign once = s_axis_tready ? s_axis_tdata ^ parity[11:9] : '0;
  assign twice = {once[1], once[0] ^ once[2], once[2]};

  always_ff @(posedge aclk)
    if (!aresetn) begin
      count <= '0;
      parity <= '0;
    end else if (s_axis_tready ? s_axis_tvalid : m_axis_tready || HASTY) begin
      count <= count == 6 ? '0 : count + 1'b1;
      parity <= parity << 3 ^ {once ^ twice, once, twice, once ^ twice};
    end
endmodule
