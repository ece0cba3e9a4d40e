-- The cyclic (7,4) encoder with g = x^3 + x + 1 if TAPS is 3. Its clock and valid are driven weakly, as L and H.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity encoder is
  generic (TAPS : natural);
  port (clk, rst, in_valid, in_data : in std_logic; in_ready, out_valid, out_data : out std_logic);
end;

architecture rtl of encoder is
  signal r : unsigned(0 to 2);
  signal n : natural range 0 to 6;
begin
  in_ready <= '1' when n < 4 else '0';
  process (clk) begin
    if rising_edge(clk) then
      out_valid <= '0';
      out_data <= '-';
      if rst = '1' then
        r <= "000";
        n <= 0;
      elsif n >= 4 or to_x01(in_valid) = '1' then
        out_valid <= '1';
        out_data <= in_data when n < 4 else r(0);
        r <= shift_left(r, 1) xor to_unsigned(TAPS, 3) when n < 4 and in_data /= r(0) else shift_left(r, 1);
        n <= (n + 1) mod 7;
      end if;
    end if;
  end process;
end;

library ieee;
use ieee.std_logic_1164.all;

entity bench is
  generic (TAPS : natural := 3);
end;

architecture random of bench is
  signal clk : std_logic := 'L';
  signal rst, in_valid, in_data, in_ready, out_valid, out_data : std_logic;
  signal noise : std_logic_vector(8 downto 0) := "101001101";
begin
  u0 : entity work.encoder generic map (TAPS) port map (clk, rst, in_valid, in_data, in_ready, out_valid, out_data);
  clk <= 'H' after 5 ns when clk = 'L' else 'L' after 5 ns;
  rst <= '1', '0' after 32 ns;
  process (clk) begin
    if rising_edge(clk) then
      noise <= noise(7 downto 0) & (noise(8) xor noise(4));
      in_valid <= 'H' when noise(6) = '1' or noise(2) = '1' else 'L';
      in_data <= noise(0) when noise(6) = '1' or noise(2) = '1' else 'W';
    end if;
  end process;
end;
