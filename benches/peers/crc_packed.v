// The bit-serial CRC-32 with its register as one word, which is what Verilator runs fastest.
module crc_packed (
    input wire clk, rst, in_valid, in_data, in_last,
    output wire in_ready, out_valid, out_data
);
    reg [31:0] r = ~32'd0;
    reg [4:0] count = 0;
    reg taking = 1;
    assign {in_ready, out_valid, out_data} = {taking, !taking, !r[31]};

    always @(posedge clk)
        if (rst) {r, count, taking} <= {~32'd0, 5'd0, 1'd1};
        else if (!taking) begin
            r <= {r[30:0], 1'b1};
            count <= count + 1;
            taking <= count == 31;
        end else if (in_valid) begin
            r <= r << 1 ^ {32{in_data ^ r[31]}} & 32'h04c11db7;
            taking <= !in_last;
        end
endmodule
