//go:build !amd64

package lapped

func addLogs(sums *[Tile]int32, values []float32) { addLogsGo(sums, values) }
