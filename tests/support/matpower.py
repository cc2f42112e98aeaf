"""A small MATPOWER case with most of the format's oddities."""

CASE = """function mpc = valley
%VALLEY  An invented case; mpc.bus = [1 2] here is only a comment.
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
    1  3  0   0   0    0  1 1 0 110 1 1.1 0.9;
    2  1  30  10  0.5  4  1 1 0 20  1 1.1 0.9;  % the town's; [sic
    7  1  -3  1   0    0  1 1 0 0   1 1.1 0.9
    8  4  5   0   0    0  1 1 0 20  1 1.1 0.9;
    9  1  1.5 0   0    0  1 1 0 20  1 1.1 0.9;
];
mpc.gen = [
    1, 20, 0, Inf, -Inf, 1.02, 100, 1, 80, 0;
    2, 5,  2, 9,   -9,   1,    100, 0, 10, 0;
    7, 2,  1, 9,   -9,   1.05, 100, 1, 4,  0;
    2, -1, 0, 0,   0,    1,    100, 1, 0, -6;
];
mpc.branch = [
    1 2 0.01 2e-1 0    40 0 0 0.975 30 1;
    2 7 0.02 0.1  0.03 0  0 0 ... the rest follows
        0 0 1;
    2 7 0.02 0.1  0    9  0 0 0 0 0;
    2 8 0.02 0.1  0    9  0 0 0 0 1;
    2 9 0.02 0.1  0    9  0 0 0 0 0;
];
%{
mpc.baseMVA = 1;
%}
mpc.bus_name = {'100% ]; it''s'; "b"};
mpc.gencost = [2 0 0 2 1/3 0];
mpc.gencost(:, 5) = 0;
"""
