from gatehouse.client import Gatehouse

gh = Gatehouse.from_env()
