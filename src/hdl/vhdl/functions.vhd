function chosen(s : std_logic; a, b : std_logic) return std_logic is
begin
    if s = '1' then return a; else return b; end if;
end function;

function chosen(s : std_logic; a, b : std_logic_vector) return std_logic_vector is
begin
    if s = '1' then return a; else return b; end if;
end function;

function vector_of(a : std_logic) return std_logic_vector is
    variable v : std_logic_vector(0 downto 0);
begin
    v(0) := a;
    return v;
end function;

function only_bit(a : std_logic_vector) return std_logic is
begin
    return a(a'right);
end function;

function parity_of(a : std_logic_vector) return std_logic is
    variable sum : std_logic := '0';
begin
    for i in a'range loop
        sum := sum xor a(i);
    end loop;
    return sum;
end function;

function resized(a : std_logic_vector; bits : natural) return std_logic_vector is
begin
    return std_logic_vector(resize(unsigned(a), bits));
end function;

function index_of(a : std_logic_vector) return natural is
begin
    return to_integer(unsigned(a));
end function;

function plus(a, b : std_logic_vector) return std_logic_vector is
begin
    return std_logic_vector(unsigned(a) + unsigned(b));
end function;

function minus(a, b : std_logic_vector) return std_logic_vector is
begin
    return std_logic_vector(unsigned(a) - unsigned(b));
end function;

function times(a, b : std_logic_vector) return std_logic_vector is
begin
    return std_logic_vector(resize(unsigned(a) * unsigned(b), a'length));
end function;

-- Not every synthesiser works out the rem of two constants.
function reduced(a : unsigned; n : natural) return unsigned is
    constant divisor : unsigned(a'length - 1 downto 0) := to_unsigned(n, a'length);
begin
    return a - resize((a / divisor) * divisor, a'length);
end function;

function modulo(a : std_logic_vector; n, bits : natural) return std_logic_vector is
begin
    return std_logic_vector(resize(reduced(unsigned(a), n), bits));
end function;

function equals(a, b : std_logic_vector) return std_logic is
begin
    if a = b then return '1'; else return '0'; end if;
end function;

function is_below(a, b : std_logic_vector) return std_logic is
begin
    if unsigned(a) < unsigned(b) then return '1'; else return '0'; end if;
end function;

function shifted_left(a, places : std_logic_vector) return std_logic_vector is
begin
    return std_logic_vector(shift_left(unsigned(a), to_integer(unsigned(places))));
end function;

function shifted_right(a, places : std_logic_vector) return std_logic_vector is
begin
    return std_logic_vector(shift_right(unsigned(a), to_integer(unsigned(places))));
end function;

-- In GF(2^m), where x^m is fold.
function gf_product(a, b, fold : std_logic_vector) return std_logic_vector is
    constant top : natural := a'length - 1;
    variable factor, multiple, sum, gate : std_logic_vector(top downto 0);
begin
    factor := a;
    multiple := b;
    sum := (others => '0');
    for i in 0 to top loop
        gate := (others => factor(i));
        sum := sum xor (multiple and gate);
        gate := (others => multiple(top));
        multiple := (fold and gate) xor (multiple(top - 1 downto 0) & '0');
    end loop;
    return sum;
end function;

-- An element of GF(p^m) is a number whose digits in base p are its coefficients.
function gf_digit(a : std_logic_vector; p, place : natural) return unsigned is
    constant bits : natural := 2 * a'length;
begin
    return reduced(resize(unsigned(a), bits) / to_unsigned(p ** place, bits), p);
end function;

-- a + k b, for a k below p that has twice their bits.
function gf_scaled(a, b : std_logic_vector; k : unsigned; p, m : natural) return std_logic_vector is
    constant bits : natural := 2 * a'length;
    variable digit, sum : unsigned(bits - 1 downto 0) := (others => '0');
begin
    for i in 0 to m - 1 loop
        digit := reduced(gf_digit(a, p, i) + resize(k * gf_digit(b, p, i), bits), p);
        sum := sum + resize(digit * to_unsigned(p ** i, bits), bits);
    end loop;
    return std_logic_vector(sum(a'length - 1 downto 0));
end function;

function gf_sum(a, b : std_logic_vector; k, p, m : natural) return std_logic_vector is
begin
    return gf_scaled(a, b, to_unsigned(k, 2 * a'length), p, m);
end function;

-- By Horner's rule on the digits of a, where x^m is fold.
function gf_odd_product(a, b, fold : std_logic_vector; p, m : natural) return std_logic_vector is
    variable sum, low : std_logic_vector(a'length - 1 downto 0) := (others => '0');
begin
    for i in m - 1 downto 0 loop
        if i < m - 1 then
            low := std_logic_vector(reduced(unsigned(sum), p ** (m - 1)));
            low := std_logic_vector(resize(unsigned(low) * to_unsigned(p, a'length), a'length));
            sum := gf_scaled(low, fold, gf_digit(sum, p, m - 1), p, m);
        end if;
        sum := gf_scaled(sum, b, gf_digit(a, p, i), p, m);
    end loop;
    return sum;
end function;
