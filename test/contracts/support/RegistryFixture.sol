// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CommitteeRegistry} from "../../../contracts/CommitteeRegistry.sol";
import {RegistryConfig, Submission} from "../../../contracts/interfaces/ICommitteeRegistry.sol";
import {Witness} from "../../../contracts/interfaces/ICommitteeVerifier.sol";
import {StakeRegistry} from "../../../contracts/StakeRegistry.sol";
import {DemoToken} from "../../../scripts/contracts/DemoToken.sol";
import {restriction} from "./Coalitions.sol";
import {vm} from "./Vm.sol";

/// @notice Four validators with the stakes 60, 13, 13 and 13, at the start of epoch 1.
abstract contract RegistryFixture {
    uint48 internal constant EPOCH = 1000;
    uint256 internal constant WINDOW = 100;

    DemoToken internal _token = new DemoToken();
    StakeRegistry internal _source = new StakeRegistry(_token, EPOCH, 1, 0);
    CommitteeRegistry internal _registry;
    address[4] internal _validators = [address(0xD0), address(0xA0), address(0xB0), address(0xC0)];

    function setUp() public virtual {
        for (uint256 i; i < 4; ++i) {
            _stake(_validators[i], i == 0 ? 60 : 13);
        }
        _registry = new CommitteeRegistry(_config());
        vm.warp(_source.epochStart(1));
    }

    function _config() internal view returns (RegistryConfig memory) {
        return RegistryConfig(_source, restriction(1, 3, 1, 2), WINDOW, 100, new address[](0));
    }

    function _stake(address validator, uint256 amount) internal {
        _token.mint(address(this), amount);
        _token.approve(address(_source), amount);
        _source.stakeFor(validator, amount);
    }

    function _closeWindow() internal {
        vm.warp(_source.epochStart(_source.currentEpoch()) + WINDOW);
    }

    /// @dev For the current epoch, with the threshold of beta 1/2.
    function _submission(uint8[4] memory shares) internal view returns (Submission memory made) {
        uint256 count;
        for (uint256 i; i < 4; ++i) {
            if (shares[i] != 0) ++count;
        }
        (made.validators, made.shares) = (new address[](count), new uint16[](count));
        uint256 total;
        for (uint256 i = 4; i > 0; --i) {
            if (shares[i - 1] == 0) continue;
            --count;
            (made.validators[count], made.shares[count]) = (_validators[i - 1], shares[i - 1]);
            total += shares[i - 1];
        }
        made.epoch = _source.currentEpoch();
        made.threshold = (total + 1) / 2;
        (made.witness, made.absentWitness) = (Witness(1, 13), Witness(1, 13));
        return _sealed(made);
    }

    /// @dev Sets the hash that the true stakes give.
    function _sealed(Submission memory made) internal view returns (Submission memory) {
        made.hash = _hash(made, _source.totalStakeAt(made.epoch), _source.stakesAt(made.validators, made.epoch));
        return made;
    }

    function _hash(Submission memory made, uint256 total, uint256[] memory stakes) internal view returns (bytes32) {
        return keccak256(
            abi.encode(
                block.chainid, _registry, made.epoch, total, made.threshold, made.validators, stakes, made.shares
            )
        );
    }
}
