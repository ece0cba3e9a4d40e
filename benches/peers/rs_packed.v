// The RS(255,223) encoder with its 32 stages as one word, and its 32 multipliers as one table.
module rs_packed (
    input wire clk, rst, in_valid,
    input wire [7:0] in_data,
    output wire in_ready, out_valid,
    output wire [7:0] out_data
);
    function [7:0] times(input [7:0] a, input [7:0] b);
        integer place;
        begin
            times = 0;
            for (place = 7; place >= 0; place = place - 1)
                times = times << 1 ^ (times[7] ? 8'h1d : 8'd0) ^ (b[place] ? a : 8'd0);
        end
    endfunction

    reg [255:0] rows [0:255];
    reg [255:0] g, scaled;
    reg [7:0] root;
    integer i, j;
    initial begin
        {g, root} = {256'd1, 8'd1};
        for (i = 0; i < 32; i = i + 1) begin
            root = times(root, 2);
            for (j = 0; j < 32; j = j + 1) scaled[8 * j +: 8] = times(g[8 * j +: 8], root);
            g = g << 8 ^ scaled;
        end
        for (i = 0; i < 256; i = i + 1)
            for (j = 0; j < 32; j = j + 1) rows[i][8 * j +: 8] = times(g[8 * j +: 8], i[7:0]);
    end

    reg [255:0] r = 0;
    reg [7:0] count = 0;
    assign in_ready = count < 223;
    assign out_valid = in_valid || !in_ready;
    assign out_data = in_ready ? in_data : r[255:248];

    always @(posedge clk)
        if (rst) {r, count} <= 0;
        else if (out_valid) begin
            r <= r << 8 ^ rows[in_ready ? in_data ^ r[255:248] : 8'd0];
            count <= count == 254 ? 0 : count + 1;
        end
endmodule
