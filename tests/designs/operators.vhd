-- One of each thing that GHDL makes a gate for.
library ieee;
use ieee.std_logic_1164.all;

entity stage is
  generic (width : natural := 1);
  port (clk : in std_logic; input : in std_logic_vector(width - 1 downto 0);
        output : out std_logic_vector(0 to width - 1) := (others => '1'));
end;

architecture rtl of stage is
begin
  output <= input when rising_edge(clk);
end;

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use ieee.std_logic_misc.all;

entity operators is
  generic (has_marks : boolean := false);
  port (clk : in std_logic; a, b : in unsigned(15 downto 0); arithmetic, shifts, choices, stored : out unsigned(63 downto 0));
end;

architecture rtl of operators is
  type bytes is array (natural range <>) of unsigned(7 downto 0);
  type phases is (idle, busy, done);
  constant table : bytes(0 to 7) := (x"01", x"02", x"53", x"04", x"95", x"06", x"07", x"f8");
  constant wide : unsigned(79 downto 0) := x"123456789abcdef0fedc";
  signal ram : bytes(7 downto 0) := (3 => x"77", others => x"11");
  signal reg : unsigned(7 downto 0) := x"5a";
  signal old_data, new_data : unsigned(7 downto 0);
  signal marks : unsigned(7 downto 0) := x"00";
  signal chosen, inserted : unsigned(7 downto 0);
  signal phase : phases := busy;
  signal delayed : std_logic_vector(3 downto 0);
  signal x, y : signed(7 downto 0);
  signal i, j : natural range 0 to 7;
  signal rst, has_read : std_logic := '0';

  function flag(condition : boolean) return std_logic is
  begin
    if condition then return '1'; else return '0'; end if;
  end;
begin
  x <= signed(a(7 downto 0));
  y <= signed(b(7 downto 1) & '1');
  i <= to_integer(a(10 downto 8));
  j <= to_integer(b(10 downto 8));
  rst <= and a(15 downto 13);

  arithmetic <= unsigned(x / y) & unsigned(x mod y) & unsigned(x rem y) & unsigned(x * y) & unsigned(abs x - minimum(x, -y))
    & (unsigned(x) / unsigned(y) + maximum(a(7 downto 0), b(7 downto 0))) & (unsigned(x) mod unsigned(y));
  shifts <= unsigned(shift_right(x, i)) & shift_right(a(7 downto 0), j) & shift_left(a(7 downto 0), j)
    & rotate_left(a(7 downto 0), i) & rotate_right(a(7 downto 0), j) & unsigned(resize(x, 12))
    & flag(x < y) & flag(x >= -3) & flag(a > b) & flag(a <= b) & flag(i = j) & flag(i /= 2) & (xor a) & (or b(2 downto 0))
    & (a(1 downto 0) nand b(1 downto 0)) & (a(2) nor b(2)) & (a(3) xnor b(3));

  with i select chosen <= a(7 downto 0) when 0 | 5, b(7 downto 0) when 1, x"3c" when 2, not a(7 downto 0) when others;
  process (all) begin
    inserted <= b(7 downto 0);
    inserted(i) <= a(0);
  end process;
  choices <= chosen & inserted & table(i) & wide(8 * j + 23 downto 8 * j) & resize(a(j + 3 downto j), 16);

  lanes : for lane in 0 to 1 generate
    delay : entity work.stage generic map (2)
      port map (clk, std_logic_vector(a(2 * lane + 1 downto 2 * lane)), delayed(2 * lane + 1 downto 2 * lane));
  end generate;

  process (clk, rst)
    variable count : unsigned(7 downto 0) := x"03";
  begin
    if rst = '1' then
      reg <= x"c3";
      phase <= idle;
    elsif rising_edge(clk) then
      count := count + 1;
      case phase is
        when idle => phase <= busy;
        when busy => phase <= done;
        when others => phase <= idle; reg <= reg + a(7 downto 0) + count;
      end case;
    end if;
  end process;

  process (clk)
    variable written_first : bytes(0 to 7) := (others => x"22");
  begin
    if rising_edge(clk) then
      if b(15) = '1' then
        ram(i) <= b(7 downto 0);
        written_first(i) := a(7 downto 0);
      end if;
      if has_marks then marks(i) <= b(0); end if;
      old_data <= ram(j);
      new_data <= written_first(j);
      has_read <= '1';
    end if;
  end process;
  stored <= resize(reg & ram(i) & ((old_data & new_data) and (15 downto 0 => has_read)) & unsigned(delayed)
    & xor_reduce(delayed) & nand_reduce(delayed) & nor_reduce(delayed) & marks, 64);
end;
