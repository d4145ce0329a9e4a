/* Steps 3 to 5 of Grantham's test, for admissible (n, b, Q). docs/algorithm.md
 * derives this form; the symbols are the same there.
 *
 * M = n - 1 if n = 1 mod 4, else n + 1; M = 2^e (2t + 1); Q = -c; T = b^2/Q - 2.
 * At position i, with k = M >> i: P = Q^k and (W0, W1) = (V_k, V_(k+1)), the
 * Lucas sequence of the element of norm 1 and trace T. Both classes of n run
 * the same instructions, and masks pick the results.
 *
 * Sizes: T and `two` are below 0.8 n, so the ladder keeps W0 and W1 below
 * 1.6 n, and no operand of a product exceeds 5.5 n but 1/Q, whose partner is below n.
 */
typedef struct {
    number W0, W1, T, two;
    lane_set swapped; /* the lanes in which W0 and W1 have changed places */
} ladder;

static void ladder_swap(batch *m, ladder *l, lane_set swapped) {
    swap_if(m, l->swapped ^ swapped, l->W0, l->W1);
    l->swapped = swapped;
}

/* From position i + 1 to position i. */
static void ladder_step(batch *m, ladder *l, size_t i) {
    ladder_swap(m, l, m->exponent[i]);
    multiply_minus(m, l->W1, l->W0, l->W1, l->T);
    square_minus(m, l->W0, l->W0, l->two);
    verify_size(m, l->W0, 1.6), verify_size(m, l->W1, 1.6);
}

static ladder ladder_start(batch *m, number b, number Q) {
    ladder l = {0};
    l.W0 = take(m), l.W1 = take(m), l.T = take(m), l.two = take(m);
    add(m, l.two, m->one, m->one);
    multiply(m, l.two, l.two, m->one);
    invert(m, l.W0, Q);
    square(m, l.T, b);
    multiply_minus(m, l.T, l.T, l.W0, l.two);
    multiply(m, l.T, l.T, m->one);
    verify_size(m, l.T, 0.8), verify_size(m, l.two, 0.8);
    copy(m, l.W0, l.two);
    copy(m, l.W1, l.T);
    return l;
}

/* Takes the ladder to position `end`, and returns P there.
 *
 * With T = two = 0, a ladder from (1, Q) gives powers of Q. So the helpers, which are idle lanes, find P
 * for the rounds of their own vector, and the windows need one vector fewer, or none. */
static number climb(batch *m, ladder *l, number Q, size_t end) {
    const lane_set first_vector = ALL_LANES >> (LANES - PER_WAY);
    const int fewer_ways = m->fewer_ways;
    number P = take(m);
    copy_if(m, m->helpers, l->T, P), copy_if(m, m->helpers, l->two, P);
    copy_if(m, m->helpers, l->W0, m->one), copy_if(m, m->helpers, l->W1, Q);
    for (size_t i = m->bits; i >= end; i--) ladder_step(m, l, i);
    ladder_swap(m, l, 0);

    if (m->helpers) m->fewer_ways = 1;
    if (!(m->helpers & first_vector)) power_at(m, P, Q, end);
    m->fewer_ways = fewer_ways;
    EACH_WAY(v) {
        const size_t half = sizeof(digits) / 2;
        if (!(m->helpers & (first_vector << v * PER_WAY))) continue;
        for (size_t i = 0; i < m->L; i++) { /* both halves of P take the helpers' half of W0 */
            P[i][v] = l->W0[i][v];
            memcpy(&P[i][v], (char *)&l->W0[i][v] + half, half);
        }
    }
    return P;
}

typedef struct { lane_set step3, step4, step5; } passes;

static passes frobenius(batch *m, number b, number Q) {
    lane_set three = 0; /* n = 3 mod 4 */
    for (size_t lane = 0; lane < LANES; lane++) three |= words_bit(m->in[lane], 1) << lane;
    set_exponent(m, three);
    size_t tail = tail_length(m);

    ladder l = ladder_start(m, b, Q);
    number P = climb(m, &l, Q, tail);

    /* Step 5 for j >= 1, from position e down to 2; and the values at e + 1, where k = t. */
    number Pt = take(m), W0t = take(m), W1t = take(m), x = take(m), y = take(m), G = take(m);
    passes passed = {0, 0, 0};
    for (size_t i = tail - 1; i >= 2; i--) {
        lane_set reached = twos_at_least(m, i), at_e = reached & m->exponent[i];
        copy_if(m, at_e, Pt, P), copy_if(m, at_e, W0t, l.W0), copy_if(m, at_e, W1t, l.W1);
        power_step(m, P, Q, i);
        ladder_step(m, &l, i);
        ladder_swap(m, &l, 0);
        copy(m, x, P), copy_if(m, three, x, l.W0); /* P = -1, or (W0, W1) = (-2, -T) */
        copy(m, y, m->one), copy_if(m, three, y, l.two);
        passed.step5 |= reached & opposite(m, x, y) & (~three | opposite(m, l.W1, l.T));
    }

    /* Step 3: W0 = W1, or T W0 = 2 W1. */
    multiply(m, x, l.T, l.W0);
    add(m, y, l.W1, l.W1);
    passed.step3 = (~three & equal(m, l.W0, l.W1)) | (three & equal(m, x, y));

    /* Step 4: G^2 = (2b)^2 Q, where G = 2b x^((n+1)/2) is P Q (W0 + W1), or P b W0. */
    add(m, G, l.W0, l.W1);
    verify_size(m, G, 5.5);
    multiply(m, G, G, Q);
    multiply(m, x, b, l.W0);
    copy_if(m, three, G, x);
    multiply(m, G, G, P);
    add(m, b, b, b);
    verify_size(m, b, 5.5), verify_size(m, P, 5.5), verify_size(m, G, 5.5), verify_size(m, Pt, 5.5);
    square(m, x, b);
    multiply(m, x, x, Q);
    square(m, y, G);
    passed.step4 = equal(m, x, y);

    /* Step 5 for x^s = +-1: G Pt = +-2b, or W0t = W1t and Q (W0t + W1t) = +-G. */
    multiply(m, x, G, Pt);
    add(m, y, W0t, W1t);
    multiply(m, y, y, Q);
    copy_if(m, three, x, y);
    copy_if(m, three, b, G);
    passed.step5 |= (equal(m, x, b) | opposite(m, x, b)) & (~three | equal(m, W0t, W1t));
    return passed;
}
