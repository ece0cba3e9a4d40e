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
