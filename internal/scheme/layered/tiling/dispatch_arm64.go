package tiling

import "github.com/sirencast/sirencast/internal/sys/cpu"

func addLogs(sums *[Tile]int32, values []float32) {
	n := cpu.Vectored(len(values), Tile)
	addLogsNEON(sums, values[:n])
	addLogsGo(sums, values[n:])
}
