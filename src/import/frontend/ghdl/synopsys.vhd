-- Stands in for ieee.std_logic_misc, whose reductions GHDL 2.0 cannot synthesise.
library ieee;
use ieee.std_logic_1164.all;

package lfsrsim_reductions is
  function and_reduce(arg : std_logic_vector) return std_ulogic;
  function or_reduce(arg : std_logic_vector) return std_ulogic;
  function xor_reduce(arg : std_logic_vector) return std_ulogic;
  function nand_reduce(arg : std_logic_vector) return std_ulogic;
  function nor_reduce(arg : std_logic_vector) return std_ulogic;
  function xnor_reduce(arg : std_logic_vector) return std_ulogic;
end;

package body lfsrsim_reductions is
  function and_reduce(arg : std_logic_vector) return std_ulogic is
    variable result : std_ulogic := '1';
  begin
    for i in arg'range loop result := result and arg(i); end loop;
    return result;
  end;

  function or_reduce(arg : std_logic_vector) return std_ulogic is
    variable result : std_ulogic := '0';
  begin
    for i in arg'range loop result := result or arg(i); end loop;
    return result;
  end;

  function xor_reduce(arg : std_logic_vector) return std_ulogic is
    variable result : std_ulogic := '0';
  begin
    for i in arg'range loop result := result xor arg(i); end loop;
    return result;
  end;

  function nand_reduce(arg : std_logic_vector) return std_ulogic is begin return not and_reduce(arg); end;
  function nor_reduce(arg : std_logic_vector) return std_ulogic is begin return not or_reduce(arg); end;
  function xnor_reduce(arg : std_logic_vector) return std_ulogic is begin return not xor_reduce(arg); end;
end;

-- Stands in for two functions of ieee.std_logic_arith, which GHDL 2.0 cannot apply to constants.
library ieee;
use ieee.std_logic_1164.all;

package lfsrsim_extensions is
  function ext(arg : std_logic_vector; size : integer) return std_logic_vector;
  function sxt(arg : std_logic_vector; size : integer) return std_logic_vector;
end;

package body lfsrsim_extensions is
  -- Unlike numeric_std's resize, cutting drops the sign too.
  function filled(arg : std_logic_vector; size : integer; fill : std_logic) return std_logic_vector is
    variable bits : std_logic_vector(arg'length - 1 downto 0);
    variable result : std_logic_vector(size - 1 downto 0);
  begin
    bits := arg;
    for i in result'range loop
      if i < arg'length then result(i) := bits(i); else result(i) := fill; end if;
    end loop;
    return result;
  end;

  function ext(arg : std_logic_vector; size : integer) return std_logic_vector is
  begin
    return filled(arg, size, '0');
  end;

  function sxt(arg : std_logic_vector; size : integer) return std_logic_vector is
  begin
    return filled(arg, size, arg(arg'left));
  end;
end;
