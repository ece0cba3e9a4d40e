-- CRC-8/SMBUS, a bit a clock, if poly is left as it is.
library ieee;
use ieee.std_logic_1164.all;

entity serial_crc is
  generic (poly : std_logic_vector(7 downto 0) := x"07");
  port (clk, rst, valid, data : in std_logic; crc : out std_logic_vector(7 downto 0));
end entity;

architecture plain of serial_crc is
  signal sum : std_logic_vector(7 downto 0);
begin
  crc <= sum;
  process (clk) begin
    if rising_edge(clk) then
      if rst = '1' then
        sum <= (others => '0');
      elsif valid = '1' then
        sum <= (sum(6 downto 0) & '0') xor (poly and (7 downto 0 => sum(7) xor data));
      end if;
    end if;
  end process;
end architecture;
