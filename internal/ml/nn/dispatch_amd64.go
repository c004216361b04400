package nn

import "github.com/sirencast/sirencast/internal/sys/cpu"

// tile is a kernel that computes a few rows of a product. Steps are in bytes.
type tile struct {
	rows         int
	wide, narrow func(c, a, b *float32, cRow, aRow, aCol, bRow, depth, add int) // 2·Lanes columns, or nil; Lanes
}

var tiles = [...][]tile{
	cpu.AVX2: {{4, nil, tile4x16AVX2}, {1, nil, tile1x16AVX2}},
	cpu.AVX512: {
		{8, tile8x32AVX512, tile8x16AVX512},
		{4, tile4x32AVX512, tile4x16AVX512},
		{1, tile1x32AVX512, tile1x16AVX512},
	},
}

// multiplyVector computes the first columns of a product, and returns how many.
func multiplyVector(dst Matrix, a factor, b Matrix, add bool) int {
	if cpu.Active == cpu.Portable {
		return 0
	}
	cols, row, flag := dst.Cols&^(Lanes-1), 0, 0
	if add {
		flag = 1
	}
	for _, t := range tiles[cpu.Active] {
		for ; row+t.rows <= dst.Rows; row += t.rows {
			for col := 0; col < cols; {
				kernel, width := t.narrow, Lanes
				if t.wide != nil && col+2*Lanes <= cols {
					kernel, width = t.wide, 2*Lanes
				}
				kernel(&dst.Data[row*dst.Stride+col], &a.data[row*a.rowStep], &b.Data[col],
					4*dst.Stride, 4*a.rowStep, 4*a.colStep, 4*b.Stride, a.cols, flag)
				col += width
			}
		}
	}
	return cols
}

// addVector adds the first values, and returns how many.
func addVector(dst, src []float32) int {
	n := cpu.Vectored(len(dst), 8)
	if n > 0 {
		addAVX2(&dst[0], &src[0], n)
	}
	return n
}
