-- Source that simulates differently from its synthesis, beside source that only looks as if it might.
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity spare is port (a, b : in std_logic; y : out std_logic); end;
architecture rtl of spare is begin
  process (a) begin y <= a and b; end process;
end;

library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity mismatches is
  generic (length : natural := 8; wide : boolean := false);
  port (clk, rst, en : in std_logic; a, b : in std_logic_vector(2 downto 0); y : out std_logic_vector(0 to 23));
end;
architecture rtl of mismatches is
  type pair is record low, high : std_logic; end record;
  signal both : pair;
  signal fixed : std_logic := '1';
  signal count : integer range 0 to 7;
begin
  both <= (low => a(0), high => b(0));
  count <= to_integer(unsigned(a));
  process (a) begin y(0) <= a(0) xor b(0); end process; -- warns: lacks `b`,
  process (A, B) begin if En = '1' then y(1) <= a(0); else y(1) <= b(0); end if; end process; -- warns: lacks `en`,
  process (clk) begin -- warns: lacks `rst`,
    if rst = '1' then y(2) <= '0'; elsif rising_edge(clk) then y(2) <= en; end if;
  end process;
  process (rst) begin if clk'event and clk = '1' then y(3) <= en; end if; end process; -- warns: lacks `clk`,
  process (both.low) begin y(4) <= both.low or both.high; end process; -- warns: lacks `both`,
  process (en) begin -- warns: lacks `a`,
    case a is when "000" => y(5) <= en; when others => y(5) <= '0'; end case;
  end process;
  y(6) <= '1' when a = "1-0" else '0'; -- warns: compares with an unknown
  y(7) <= '1' when en /= 'X' else '0'; -- warns: compares with an unknown
  y(8) <= '1' when unsigned(a) = length else '0'; -- warns: constant 8 does not fit the 3-bit
  y(9) <= '1' when signed(a) < 4 else '0'; -- warns: constant 4 does not fit the 3-bit
  with a select y(10) <= '1' when "1--", '0' when others; -- warns: compares with an unknown
  y(21) <= '1' when a = "1000" else '0'; -- warns: different lengths

  clocked : process (clk, rst)
    variable b : std_logic;
    procedure load is begin y(11) <= en and b; end;
  begin
    b := a(1);
    if rst = '1' then y(11) <= fixed; elsif rising_edge(clk) and a(0) = '1' then load; end if;
  end process clocked;
  process (clk) begin
    if rising_edge(clk) then if en = '1' then y(12) <= a(0); end if; end if;
  end process;
  process (a)
    variable b : std_logic;
  begin
    b := fixed;
    each : for i in y(0 to 2)'range loop b := b xor a(i); end loop each;
    assert en = '1' or en = '0';
    y(13) <= b;
  end process;
  process (a(0), a(2 downto 1)) begin y(14) <= a(1) and a(0) and a(b'length - 1); end process;
  unused : if wide generate
    process (a) begin y(15) <= a(0) or en; end process;
  end generate;
  used : if not wide generate y(15) <= '0'; end generate;
  y(16) <= '1' when std_match(a, "1-0") else '0';
  y(17) <= '1' when unsigned(a) = length - 1 else '-';
  y(18) <= '1' when signed(a) = -4 or signed(b) > -1 or -2 /= signed(b) else '0';
  y(19) <= '1' when count = 8 or count > -1 else '0';
  y(20) <= '1' when unsigned(a) + 9 = unsigned(b) else '0';
  y(22 to 23) <= a(1 downto 0);
end;
