// The rock around a borehole, between the radii 1 m and 10 m, in curved triangles.
// Mesh it with: gmsh -2 annulus.geo -o annulus.msh

inner = 1;
outer = 10;

// Cells grow with the radius, as the pressure varies with its logarithm.
size_per_radius = 0.5;

Point(1) = {0, 0, 0};
For i In {0:3}
  Point(2 + i) = {inner * Cos(i * Pi / 2), inner * Sin(i * Pi / 2), 0, size_per_radius * inner};
  Point(6 + i) = {outer * Cos(i * Pi / 2), outer * Sin(i * Pi / 2), 0, size_per_radius * outer};
EndFor
For i In {0:3}
  Circle(1 + i) = {2 + i, 1, 2 + (i + 1) % 4};
  Circle(5 + i) = {6 + i, 1, 6 + (i + 1) % 4};
EndFor
Curve Loop(1) = {5:8};
Curve Loop(2) = {1:4};
Plane Surface(1) = {1, 2};

Physical Surface("rock") = {1};
Physical Curve("borehole") = {1:4};
Physical Curve("far field") = {5:8};

Mesh.ElementOrder = 2;
