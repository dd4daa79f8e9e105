-- Starts ranks on this machine alone, over shared memory and loopback. The specs use it too.

local mpirun = {}

---@return boolean
local function is_root()
  local id <close> = assert(io.popen "id -u")
  return id:read "n" == 0
end

---@param ranks integer
---@return string command to be followed by a program and its arguments
function mpirun.command(ranks)
  return "env OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo "
    .. (is_root() and "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 " or "")
    .. "mpirun --oversubscribe --bind-to none -n " .. ranks
end

return mpirun
