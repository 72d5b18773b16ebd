// A vertical section of a sand aquifer, 100 m by 40 m, with a clay lens in it.
// Mesh it with: gmsh -2 lens.geo -o lens.msh

coarse = 7;
fine = 3;

Point(1) = {0, 0, 0, coarse};
Point(2) = {100, 0, 0, coarse};
Point(3) = {100, 40, 0, coarse};
Point(4) = {0, 40, 0, coarse};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Curve Loop(1) = {1:4};

// The lens dips to the right.
Point(5) = {25, 25, 0, fine};
Point(6) = {38, 17, 0, fine};
Point(7) = {60, 13, 0, fine};
Point(8) = {75, 15, 0, fine};
Point(9) = {62, 23, 0, fine};
Point(10) = {40, 27, 0, fine};
Line(5) = {5, 6};
Line(6) = {6, 7};
Line(7) = {7, 8};
Line(8) = {8, 9};
Line(9) = {9, 10};
Line(10) = {10, 5};
Curve Loop(2) = {5:10};

// Both surfaces use the same loop, so that their cells share nodes.
Plane Surface(1) = {1, 2};
Plane Surface(2) = {2};

Physical Surface("sand") = {1};
Physical Surface("clay lens") = {2};
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
