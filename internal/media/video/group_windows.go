package video

import "syscall"

// ownGroup keeps Ctrl-C from reaching a child, so that we can finish its file.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
