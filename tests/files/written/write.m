% Writes Octave's files in this folder: octave write.m
save_header_format_string("# Created by Octave");
m = [0.5 2 1.75; 0 0 0; -1.25 4 9; 3 7.5 -6];
thin = sparse(m); deep.about = "text"; deep.inner.values = m; boxed = {"text", m}; whole = single(m);
save -text octave_text.txt m
save -text octave_sparse.txt thin
save -text octave_struct.txt deep
save -text octave_cell.txt boxed
save -text -z octave_single.txt.gz whole
save -ascii octave_ascii.mat m
save -v7 octave_v7_struct.mat deep
save -v6 octave_v6_cell.mat boxed
save -v4 octave_v4.mat m
csvwrite("octave_csvwrite.csv", m);
dlmwrite("octave_dlmwrite.txt", m, "\t");
z = m * (1 + 2i); thin_z = sparse(z); cube = reshape(1:24, 2, 3, 4); small = int16([1 2; 3 4]); flags = m > 1;
steps = 1:2:7; scales = diag([1 2 3]);
save -text several.txt z thin_z cube small flags steps scales
