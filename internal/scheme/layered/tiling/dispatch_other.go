//go:build !amd64 && !arm64

package tiling

func addLogs(sums *[Tile]int32, values []float32) { addLogsGo(sums, values) }
