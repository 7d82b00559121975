// Floating-point arithmetic, in the order of floating.c. The includer defines NUMBER,
// includes spread.glsl, and defines load(operand) and store(operation, value).
void main()
{
    NUMBER a = load(0);
    NUMBER b = load(1);
    NUMBER c = load(2);
    NUMBER d = load(3);
    store(0, a + b);
    store(1, c * d);
    store(2, fma(c, d, a));
    store(3, max(a, b));
    finish();
}
