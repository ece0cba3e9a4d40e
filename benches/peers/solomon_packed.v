// Solomon's encoder for m = 8, e = 16, clock for clock, with its registers as wide words and no idle logic.
// constants.mem holds the 256 rows of U, and then g(x) without its top term.
module solomon_packed (
    input wire clk, rst, in_valid,
    input wire [7:0] in_data,
    output wire in_ready, out_valid,
    output wire [7:0] out_data
);
    localparam [1:0] LOAD = 0, DIVIDE = 1, ADD_ROWS = 2, SEND = 3;
    reg [255:0] constants [0:256];
    reg [7:0] symbols [0:511];
    integer i;
    initial begin
        $readmemb("constants.mem", constants);
        for (i = 0; i < 512; i = i + 1) symbols[i] = 0;
    end
    reg [255:0] r = 0, sum = 0;
    reg [8:0] count = 0;
    reg [2:0] plane = 7;
    reg [1:0] phase = LOAD;
    wire [7:0] parity = {sum[255], sum[223], sum[191], sum[159], sum[127], sum[95], sum[63], sum[31]};
    assign in_ready = phase == LOAD;
    assign out_valid = in_ready ? in_valid : phase == SEND;
    assign out_data = in_ready ? in_data : parity;

    always @(posedge clk)
        if (rst) {count, phase} <= 0;
        else case (phase)
            LOAD: if (in_valid) begin
                symbols[count] <= in_data;
                {count, phase} <= count == 224 ? {9'd0, DIVIDE} : {count + 9'd1, LOAD};
            end
            DIVIDE: begin
                r <= r << 1 ^ (symbols[count][plane] ^ r[255] ? constants[256] : 0);
                count <= count == 256 ? 0 : count + 1;
                if (count == 256) plane <= plane - 1;
                if (count == 256 && plane == 0) {phase, sum} <= {ADD_ROWS, 256'd0};
            end
            ADD_ROWS: begin
                r <= r << 1;
                if (r[255]) sum <= sum ^ constants[count];
                {count, phase} <= count == 255 ? {9'd0, SEND} : {count + 9'd1, ADD_ROWS};
            end
            SEND: begin
                sum <= sum << 1;
                {count, phase} <= count == 31 ? {9'd0, LOAD} : {count + 9'd1, SEND};
            end
        endcase
endmodule
