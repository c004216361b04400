package tiling

import "github.com/sirencast/sirencast/internal/sys/cpu"

func addLogs(sums *[Tile]int32, values []float32) {
	if cpu.Active == cpu.Portable {
		addLogsGo(sums, values)
		return
	}
	addLogsAVX2(sums, &values[0], len(values)/Tile)
}
