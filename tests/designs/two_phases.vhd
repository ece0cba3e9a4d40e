-- PRBS7 in two phases: the feedback is stored on `clock2`, half a cycle before the register takes it.
library ieee; use ieee.std_logic_1164.all;
entity two_phases is port (clock1, clock2, rst : in std_logic; q : out std_logic); end;
architecture rtl of two_phases is
  signal s : std_logic_vector(6 downto 0);
  signal feedback : std_logic;
begin
  feedback <= s(6) xor s(5) when rising_edge(clock2);
  process (clock1) begin
    if rising_edge(clock1) then
      if rst = '1' then s <= "1111111"; else s <= s(5 downto 0) & feedback; end if;
    end if;
  end process;
  q <= s(6);
end;
