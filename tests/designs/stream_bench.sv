// Random traffic for stream_encoder. Verilator and Icarus both run it; UNKNOWN_AT spoils one clock's data.
module stream_bench #(parameter HASTY = 0, UNKNOWN_AT = -1);
  logic aclk = 0, aresetn = 0, s_axis_tvalid = 0, m_axis_tready = 0, s_axis_tready, m_axis_tvalid;
  logic [2:0] s_axis_tdata = 0, m_axis_tdata;
  logic [15:0] noise = 1;
  integer cycle = 0;
  stream_encoder #(HASTY) dut (.*);

  always #5 aclk = !aclk;
  initial begin
    $dumpfile("sim.vcd");
    $dumpvars;
  end
  always @(posedge aclk) begin
    cycle <= cycle + 1;
    noise <= noise * 16'd25173 + 16'd13849;
    aresetn <= cycle > 1;
    m_axis_tready <= |noise[15:14];
    if (!s_axis_tvalid || s_axis_tready) begin
      s_axis_tvalid <= |noise[13:12] || UNKNOWN_AT >= 0;
      s_axis_tdata <= UNKNOWN_AT >= 0 && cycle >= UNKNOWN_AT ? 3'b0x1 : noise[11:9];
    end
    if (cycle == 600) $finish;
  end
endmodule
