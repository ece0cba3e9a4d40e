// Streams the file `input` through the exported RS(255,223) encoder into the file `theirs`.
module icarus_bench;
    reg clk = 0;
    wire in_ready, out_valid;
    wire [7:0] out_data;
    integer source, sink, next;
    systematic_encoder encoder (
        .clk(clk), .rst(1'b0), .in_valid(next >= 0), .in_data(next[7:0]),
        .in_ready(in_ready), .out_valid(out_valid), .out_data(out_data)
    );

    reg taken;
    initial begin
        source = $fopen("input", "rb");
        sink = $fopen("theirs", "wb");
        next = $fgetc(source);
        #1 while (out_valid) begin
            $fwrite(sink, "%c", out_data);
            taken = in_ready;
            clk = 1;
            #1 clk = 0;
            if (taken) next = $fgetc(source);
            #1;
        end
        $fclose(sink);
        $finish;
    end
endmodule
